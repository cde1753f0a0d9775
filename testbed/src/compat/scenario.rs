// SPDX-License-Identifier: GPL-2.0

//! A scenario with the fields of release 0.2.0. [`super::additions`] has the rest.

use super::{
    additions::Case,
    metric::Metric,
    plan::{Link, Plan, Stage},
    unreleased::with_frames_as_packets,
    Whole,
};
use anyhow::{ensure, Result};
use htcp_testbed_core::{
    config::algorithm::Algorithm,
    config::lenient,
    config::scenario::{self as inner, Cross, Flows, Policer, Span, WayBack, Window},
    config::units::{Queue, Rate, Share, Time},
    plan::limits::Purpose,
};
use serde::{Deserialize, Serialize};

/// `docs/testbed.md` describes the fields. Whatever else a file can say is in `Additions`.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "Whole<inner::Scenario>", into = "Whole<inner::Scenario>")]
pub struct Scenario {
    pub name: String,
    pub rate: Rate,
    pub rtt: Time,
    pub queue: Queue,
    pub aqm: Aqm,
    pub loss: Share,
    pub jitter: Time,
    pub segs: Option<u32>,
    pub duration: Time,
    pub measure_from: Option<Time>,
    pub later_links: Vec<LaterLink>,
    pub flows: Vec<Flows>,
    pub changes: Vec<Change>,
    pub figures: Vec<Figure>,
    pub mtu: Option<u32>,
    pub fq: bool,
    pub fq_rate: Option<Rate>,
    pub window: Window,
    pub initcwnd: Option<u32>,
    pub slow_start_after_idle: Option<bool>,
    pub ecn: Option<bool>,
    pub policer: Option<Policer>,
    pub back: Option<WayBack>,
    pub outages: Vec<Span>,
    pub reorder: Share,
    pub reorder_by: Option<Time>,
    pub cross: Option<Cross>,
    pub vary: Share,
}

/// How the bottleneck treats its queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Aqm {
    #[default]
    #[serde(alias = "droptail", alias = "drop-tail")]
    #[value(alias = "droptail", alias = "drop-tail")]
    DropTail,
    /// With ECN, unless that is turned off.
    #[serde(alias = "fq-codel")]
    #[value(alias = "fq-codel")]
    FqCodel,
    /// Random early drops, or marks if ECN is turned on.
    Red,
}

/// A further bottleneck. What it leaves out is as on the first.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LaterLink {
    pub rate: Option<Rate>,
    #[serde(alias = "buffer")]
    pub queue: Option<Queue>,
    pub aqm: Option<Aqm>,
}

/// What becomes of the path at a given time. The rest stays as it was.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    pub at: Time,
    pub rate: Option<Rate>,
    pub rtt: Option<Time>,
    #[serde(alias = "buffer")]
    pub queue: Option<Queue>,
    pub loss: Option<Share>,
}

/// A figure to report, and the range to aim for.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Figure {
    pub metric: Metric,
    #[serde(default, deserialize_with = "lenient::maybe_real")]
    pub at_least: Option<f64>,
    #[serde(default, deserialize_with = "lenient::maybe_real")]
    pub at_most: Option<f64>,
    /// What a paper says of it, to show beside it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub paper: Option<String>,
}

impl From<Metric> for Figure {
    fn from(metric: Metric) -> Self {
        Self {
            metric,
            at_least: None,
            at_most: None,
            paper: None,
        }
    }
}

impl Aqm {
    pub(super) fn inner(self) -> inner::Aqm {
        match self {
            Self::DropTail => inner::Aqm::DropTail,
            Self::FqCodel => inner::Aqm::FqCodel,
            Self::Red => inner::Aqm::Red,
        }
    }

    pub(super) fn part_of(aqm: inner::Aqm) -> Self {
        match aqm {
            inner::Aqm::DropTail => Self::DropTail,
            inner::Aqm::FqCodel | inner::Aqm::Codel => Self::FqCodel,
            inner::Aqm::Red => Self::Red,
        }
    }
}

impl Figure {
    pub(super) fn inner(&self) -> inner::Figure {
        copy!(self => inner::Figure { at_least at_most paper; ..self.metric.inner().into() })
    }

    /// Those whose metrics it can name.
    pub(super) fn among(figures: &[inner::Figure]) -> Vec<Self> {
        let part = |it: &inner::Figure| {
            Some(copy!(it => Self { at_least at_most paper; metric: Metric::among(it.metric)? }))
        };
        figures.iter().filter_map(part).collect()
    }
}

impl From<Scenario> for Whole<inner::Scenario> {
    fn from(scenario: Scenario) -> Self {
        Self(scenario.inner())
    }
}

impl TryFrom<Whole<inner::Scenario>> for Scenario {
    type Error = anyhow::Error;

    fn try_from(whole: Whole<inner::Scenario>) -> Result<Self> {
        Self::of_whole(whole.0)
    }
}

impl Scenario {
    /// Fields that only judge a run can be left behind. The others would change the path unnoticed.
    pub(super) fn of_whole(whole: inner::Scenario) -> Result<Self> {
        let case = Case::of(&with_frames_as_packets(whole));
        ensure!(
            !case.additions.changes_the_path(),
            "a Scenario cannot hold ack_batches, loss_bursts, packet_jitter, codel, traces, scripted segments, or a change of MTU or of frame loss; read it as a Case"
        );
        Ok(case.base)
    }

    pub(super) fn inner(&self) -> inner::Scenario {
        let link = |it: &LaterLink| copy!(it => inner::LaterLink { rate queue; aqm: it.aqm.map(Aqm::inner) });
        let change = |it: &Change| copy!(it => inner::Change { at rate rtt queue loss; ..Default::default() });
        copy!(self => inner::Scenario {
            name rate rtt queue loss jitter segs duration measure_from flows mtu fq fq_rate window initcwnd
            slow_start_after_idle ecn policer back outages reorder reorder_by cross vary;
            aqm: self.aqm.inner(),
            later_links: self.later_links.iter().map(link).collect(),
            changes: self.changes.iter().map(change).collect(),
            figures: self.figures.iter().map(Figure::inner).collect(),
            ..inner::Scenario::new("", self.rate, self.rtt)
        })
    }

    pub(super) fn part_of(whole: &inner::Scenario) -> Self {
        let link = |it: &inner::LaterLink| copy!(it => LaterLink { rate queue; aqm: it.aqm.map(Aqm::part_of) });
        let change = |it: &inner::Change| copy!(it => Change { at rate rtt queue loss });
        copy!(whole => Self {
            name rate rtt queue loss jitter segs duration measure_from flows mtu fq fq_rate window initcwnd
            slow_start_after_idle ecn policer back outages reorder reorder_by cross vary;
            aqm: Aqm::part_of(whole.aqm),
            later_links: whole.later_links.iter().map(link).collect(),
            changes: whole.changes_in_order().iter().map(change).collect(),
            figures: Figure::among(&whole.figures),
        })
    }

    /// One flow for a minute, with every default.
    pub fn new(name: &str, rate: Rate, rtt: Time) -> Self {
        Self::part_of(&inner::Scenario::new(name, rate, rtt))
    }

    /// For each flow, the `[[flow]]` that describes it.
    pub fn each_flow(&self) -> impl Iterator<Item = &Flows> + Clone {
        self.flows
            .iter()
            .flat_map(|flows| std::iter::repeat_n(flows, flows.connections() as usize))
    }

    /// The figures asked for, or else the usual ones.
    pub fn wanted_figures(&self) -> Vec<Figure> {
        Figure::among(&self.inner().wanted_figures())
    }

    /// The path that `seed` meets.
    pub fn neighbour(&self, seed: u64) -> Self {
        Self::part_of(&self.inner().neighbour(seed))
    }

    /// The path over time, before a seed disturbs it.
    pub fn stages(&self) -> Vec<Stage> {
        self.inner().stages().iter().map(Stage::part_of).collect()
    }

    /// Every bottleneck, as the run begins.
    pub fn links(&self) -> Vec<Link> {
        self.inner().links().iter().map(Link::part_of).collect()
    }

    /// Every algorithm meets the same path for the same seed. Seed 0 leaves times as written.
    pub fn plan(&self, algorithm: &Algorithm, seed: u64) -> Plan {
        Plan::part_of(&self.inner().plan(algorithm, seed))
    }

    pass_on! {
        check() -> Result<()>;
        check_for(purpose: Purpose) -> Result<()>;
        flow_count() -> u64;
        forward_count() -> u64;
        frame_bytes() -> f64;
        is_finite() -> bool;
        measured_from() -> f64;
        members(group: usize) -> std::ops::Range<usize>;
        most_segments() -> u32;
        mtu() -> u32;
        route(flows: &Flows) -> Vec<usize>;
        segments() -> u32;
        summary() -> String;
        warnings() -> Vec<String>;
    }
}
