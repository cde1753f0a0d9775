// SPDX-License-Identifier: GPL-2.0

//! A plan with the fields of release 0.2.0.

use super::{
    additions::{Additions, Extended},
    scenario::Aqm,
    unreleased::Unreleased,
};
use htcp_testbed_core::{
    config::{algorithm::Algorithm, scenario::Cross, units::Time},
    metrics::stored::MtuChange,
    plan::{self as inner, Hosts, Sender},
};
use serde::{Deserialize, Serialize};

/// Times are in seconds.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Plan {
    pub stages: Vec<Stage>,
    /// The bottlenecks after the first. They never change.
    pub later_links: Vec<Link>,
    pub flows: Vec<Sender>,
    pub aqm: Aqm,
    pub jitter: f64,
    pub segs: u32,
    pub duration: f64,
    pub seed: u64,
    pub hosts: Hosts,
    /// The bottleneck on the way back, if there is one.
    pub back: Option<Link>,
    /// Its rate in bits a second, and its burst in bytes.
    pub policer: Option<(f64, f64)>,
    /// The share of packets that are late, and by how long.
    pub reorder: Option<(f64, f64)>,
    pub cross: Cross,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Link {
    pub bits_per_second: f64,
    pub queue_bytes: f64,
    pub aqm: Aqm,
}

/// The first bottleneck and the delays, from one time until the next stage.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Stage {
    pub from: f64,
    pub bits_per_second: f64,
    pub queue_bytes: f64,
    pub loss: f64,
    /// One for each flow.
    pub rtts: Vec<f64>,
    /// Nothing passes, either way.
    pub dark: bool,
}

impl Plan {
    pub(super) fn inner(&self) -> inner::Plan {
        copy!(self => inner::Plan {
                    flows jitter segs duration seed hosts policer reorder cross;
                    stages: self.stages.iter().map(Stage::inner).collect(),
                    later_links: self.later_links.iter().map(Link::inner).collect(),
                    aqm: self.aqm.inner(),
                    back: self.back.as_ref().map(Link::inner),
                    packet_jitter: 0.0,
                    ack_batches: None,
                    loss_bursts: None,
                    script: Vec::new(),
        rate_trace: None,
        delay_trace: None,
                })
    }

    pub(super) fn part_of(whole: &inner::Plan) -> Self {
        copy!(whole => Self {
            flows jitter segs duration seed hosts policer reorder cross;
            stages: whole.stages.iter().map(Stage::part_of).collect(),
            later_links: whole.later_links.iter().map(Link::part_of).collect(),
            aqm: Aqm::part_of(whole.aqm),
            back: whole.back.as_ref().map(Link::part_of),
        })
    }

    pass_on! {
        algorithms() -> Vec<Algorithm>;
        bytes_in_flight() -> f64;
        frame_bytes() -> f64;
        is_ever_lossy() -> bool;
        packet_bytes() -> f64;
        packets() -> f64;
        segs_back() -> u32;
        top_rate() -> f64;
    }
}

impl Extended<Plan> {
    pub(super) fn inner(&self) -> inner::Plan {
        let (more, mut whole) = (&self.additions, self.base.inner());
        (whole.ack_batches, whole.loss_bursts) = (more.ack_batches, more.loss_bursts);
        for stage in &mut whole.stages {
            let fall = more
                .mtu_changes
                .iter()
                .rfind(|fall| fall.at.0 <= stage.from);
            stage.mtu = fall.map(|fall| fall.mtu);
        }
        more.unreleased.add_to_plan(&mut whole);
        whole
    }

    pub(super) fn of(whole: &inner::Plan) -> Self {
        let fall = |stage: &inner::Stage| Some(MtuChange::new(Time(stage.from), stage.mtu?));
        let mut mtu_changes: Vec<MtuChange> = whole.stages.iter().filter_map(fall).collect();
        mtu_changes.dedup_by_key(|fall| fall.mtu);
        let more = copy!(whole => Additions { ack_batches loss_bursts; mtu_changes, unreleased: Unreleased::of_plan(whole), ..Additions::default() });
        Self::new(Plan::part_of(whole), more)
    }

    pub fn is_ever_lossy(&self) -> bool {
        let whole = self.inner();
        whole.is_ever_lossy() || whole.loses_frames()
    }
}

impl Link {
    fn inner(&self) -> inner::Link {
        copy!(self => inner::Link { bits_per_second queue_bytes; aqm: self.aqm.inner() })
    }

    pub(super) fn part_of(whole: &inner::Link) -> Self {
        copy!(whole => Self { bits_per_second queue_bytes; aqm: Aqm::part_of(whole.aqm) })
    }

    pass_on! { red_thresholds() -> (f64, f64); }
}

impl Stage {
    fn inner(&self) -> inner::Stage {
        copy!(self => inner::Stage { from bits_per_second queue_bytes loss rtts dark; frame_loss: 0.0, mtu: None })
    }

    pub(super) fn part_of(whole: &inner::Stage) -> Self {
        copy!(whole => Self { from bits_per_second queue_bytes loss rtts dark })
    }

    pub fn link(&self, aqm: Aqm) -> Link {
        copy!(self => Link { bits_per_second queue_bytes; aqm })
    }

    /// What the bottleneck could carry between two times.
    pub fn capacity_bytes(stages: &[Self], from: f64, until: f64) -> f64 {
        inner::Stage::capacity_bytes(&Vec::from_iter(stages.iter().map(Self::inner)), from, until)
    }

    pass_on! {
        bytes_in_flight() -> f64;
        longest_rtt() -> f64;
    }
}
