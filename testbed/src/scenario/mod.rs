// SPDX-License-Identifier: GPL-2.0

//! A path, its flows and the figures to take: what a scenario file says.

mod file;
mod limits;

pub use file::{built_in, load, load_for, parse, BENCH, BOTTLENECKS, EXTRA, TAIMD};
pub use limits::Purpose;

use crate::{
    algorithm::Algorithm,
    metric::Metric,
    units::{Queue, Rate, Share, Time},
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    #[serde(default)]
    pub name: String,
    pub rate: Rate,
    pub rtt: Time,
    #[serde(default = "one_bdp")]
    pub queue: Queue,
    #[serde(default)]
    pub aqm: Aqm,
    #[serde(default)]
    pub loss: Share,
    /// Each ACK's delay varies by up to this much either way, without reordering.
    #[serde(default)]
    pub jitter: Time,
    /// Segments in one packet; see [`Self::segments`].
    pub segs: Option<u32>,
    #[serde(default = "one_minute")]
    pub duration: Time,
    /// Where the figures begin; see [`Self::measured_from`].
    pub measure_from: Option<Time>,
    /// Bottlenecks after the first, which the fields above describe.
    #[serde(default, rename = "link", skip_serializing_if = "Vec::is_empty")]
    pub later_links: Vec<LaterLink>,
    #[serde(default = "one_flow", rename = "flow")]
    pub flows: Vec<Flows>,
    #[serde(default, rename = "change")]
    pub changes: Vec<Change>,
    #[serde(default, rename = "figure")]
    pub figures: Vec<Figure>,
}

fn one_bdp() -> Queue {
    Queue::OfBdp(1.0)
}

fn one_minute() -> Time {
    Time(60.0)
}

fn one_flow() -> Vec<Flows> {
    vec![Flows::default()]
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
    /// With ECN.
    #[serde(alias = "fq-codel")]
    #[value(alias = "fq-codel")]
    FqCodel,
    /// Random early drops, without ECN.
    Red,
}

/// A further bottleneck. What it leaves out is as on the first.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LaterLink {
    pub rate: Option<Rate>,
    pub queue: Option<Queue>,
    pub aqm: Option<Aqm>,
}

/// One flow, or several alike.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Flows {
    pub count: u32,
    pub start: Time,
    /// The time from each start to the next.
    pub spacing: Time,
    pub rtt: Option<Time>,
    /// A rival's algorithm, in place of the one under test.
    pub algorithm: Option<Algorithm>,
    pub quiet: Option<Quiet>,
    /// How long each sends, if not to the end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<Time>,
    /// The bottlenecks that they cross, counted from 1, if not all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<Vec<usize>>,
    /// For predictions alone: the chance that an overflow hits each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drop_probability: Option<Share>,
}

impl Default for Flows {
    fn default() -> Self {
        Self {
            count: 1,
            start: Time(0.0),
            spacing: Time(1.3),
            rtt: None,
            algorithm: None,
            quiet: None,
            lifetime: None,
            links: None,
            drop_probability: None,
        }
    }
}

impl Flows {
    pub fn start_of(&self, index: u32) -> f64 {
        self.start.0 + self.spacing.0 * f64::from(index)
    }
}

/// A spell in which the program sends little or nothing.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Quiet {
    pub from: Time,
    pub until: Time,
    pub rate: Option<Rate>,
}

/// What becomes of the path at a given time. The rest stays as it was.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    pub at: Time,
    pub rate: Option<Rate>,
    pub rtt: Option<Time>,
    pub queue: Option<Queue>,
    pub loss: Option<Share>,
}

/// A figure to report, and the range to aim for.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Figure {
    pub metric: Metric,
    pub at_least: Option<f64>,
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

impl Scenario {
    /// One flow for a minute, with every default.
    pub fn new(name: &str, rate: Rate, rtt: Time) -> Self {
        Self {
            name: name.to_owned(),
            rate,
            rtt,
            queue: one_bdp(),
            aqm: Aqm::default(),
            loss: Share::default(),
            jitter: Time::default(),
            segs: None,
            duration: one_minute(),
            measure_from: None,
            later_links: Vec::new(),
            flows: one_flow(),
            changes: Vec::new(),
            figures: Vec::new(),
        }
    }

    pub fn flow_count(&self) -> u64 {
        self.flows.iter().map(|flows| u64::from(flows.count)).sum()
    }

    /// For each flow, the `[[flow]]` that describes it.
    pub fn each_flow(&self) -> impl Iterator<Item = &Flows> + Clone {
        self.flows
            .iter()
            .flat_map(|flows| std::iter::repeat_n(flows, flows.count as usize))
    }

    /// The places among all flows of those in one `[[flow]]`.
    pub fn members(&self, group: usize) -> std::ops::Range<usize> {
        let first = self.flows[..group]
            .iter()
            .map(|flows| flows.count as usize)
            .sum();
        first..first + self.flows[group].count as usize
    }

    /// Unless set, as many as fill a fifth of a millisecond, which keeps fast paths quick to run.
    pub fn segments(&self) -> u32 {
        let in_a_moment = self.rate.0 * 200e-6 / 8.0 / crate::units::FRAME_BYTES;
        self.segs
            .unwrap_or((in_a_moment as u32).clamp(1, limits::MOST_SEGS))
    }

    /// Unless set, the first third of a run is left out as its warm-up.
    pub fn measured_from(&self) -> f64 {
        self.measure_from
            .map_or(self.duration.0 / 3.0, |time| time.0)
    }

    /// The figures asked for, or else the usual ones.
    pub fn wanted_figures(&self) -> Vec<Figure> {
        if !self.figures.is_empty() {
            return self.figures.clone();
        }
        let usual = [
            Metric::Utilisation,
            Metric::Goodput,
            Metric::RetransmitPercent,
            Metric::MeanRtt,
            Metric::Jain,
        ];
        usual
            .into_iter()
            .filter(|metric| metric.flows_needed() <= self.flow_count())
            .map(Figure::from)
            .collect()
    }

    /// The path in a line.
    pub fn summary(&self) -> String {
        let mut line = format!(
            "{}, {}, queue {}, {} flow(s), {}",
            self.rate,
            self.rtt,
            self.queue,
            self.flow_count(),
            self.duration
        );
        if self.loss.0 > 0.0 {
            line += &format!(", loss {}", self.loss);
        }
        if self.jitter.0 > 0.0 {
            line += &format!(", jitter {}", self.jitter);
        }
        line += match self.aqm {
            Aqm::DropTail => "",
            Aqm::FqCodel => ", fq_codel with ECN",
            Aqm::Red => ", RED",
        };
        if !self.later_links.is_empty() {
            line += &format!(", {} bottlenecks", 1 + self.later_links.len());
        }
        if !self.changes.is_empty() {
            line += &format!(", {} change(s)", self.changes.len());
        }
        line
    }
}
