// SPDX-License-Identifier: GPL-2.0

//! The fields that no released type has. `Additions` carries them out of sight, so that a program can
//! read a newer scenario and run the path that it describes.

use htcp_testbed_core::{
    config::lenient::is_default,
    config::scenario::{Aqm, Scenario, Segments, Trace},
    config::units::{Share, Time},
    plan::{Plan, Steps},
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Unreleased {
    /// From each time on. It is empty if no frame is lost.
    frame_loss: Vec<(Time, Share)>,
    packet_jitter: Time,
    /// The bottlenecks that have CoDel, counted from 0. The released types say `FqCodel` there.
    codel: Vec<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    script: Vec<Segments>,
    /// The rate's and the delay's, in a scenario.
    #[serde(skip_serializing_if = "is_default")]
    traces: [Option<Trace>; 2],
    /// The same, in a plan.
    #[serde(skip_serializing_if = "is_default")]
    replayed: [Option<Steps>; 2],
}

fn places_of_codel(aqms: impl Iterator<Item = Option<Aqm>>) -> Vec<usize> {
    let codel = aqms.enumerate().filter(|(_, aqm)| *aqm == Some(Aqm::Codel));
    codel.map(|(place, _)| place).collect()
}

impl Unreleased {
    pub fn of(scenario: &Scenario) -> Self {
        let first = (scenario.frame_loss.0 > 0.0).then_some((Time(0.0), scenario.frame_loss));
        let later = scenario
            .changes_in_order()
            .into_iter()
            .filter_map(|it| Some((it.at, it.frame_loss?)));
        let aqms = scenario
            .later_links
            .iter()
            .map(|link| link.aqm.or(Some(scenario.aqm)));
        Self {
            frame_loss: first.into_iter().chain(later).collect(),
            packet_jitter: scenario.packet_jitter,
            codel: places_of_codel([Some(scenario.aqm)].into_iter().chain(aqms)),
            script: scenario.script.clone(),
            traces: [scenario.rate_trace.clone(), scenario.delay_trace.clone()],
            replayed: Default::default(),
        }
    }

    pub fn add_to(&self, scenario: &mut Scenario) {
        for &(at, loss) in &self.frame_loss {
            match scenario.changes.iter_mut().rfind(|change| change.at == at) {
                Some(change) if at.0 > 0.0 => change.frame_loss = Some(loss),
                _ if at.0 == 0.0 => scenario.frame_loss = loss,
                _ => {}
            }
        }
        scenario.packet_jitter = self.packet_jitter;
        scenario.script = self.script.clone();
        [scenario.rate_trace, scenario.delay_trace] = self.traces.clone();
        let later = scenario
            .later_links
            .iter_mut()
            .map(|link| link.aqm.as_mut());
        self.restore_codel([Some(&mut scenario.aqm)].into_iter().chain(later));
    }

    pub fn of_plan(plan: &Plan) -> Self {
        let stages = plan.stages.iter().filter(|_| plan.loses_frames());
        let aqms = plan.later_links.iter().map(|link| link.aqm);
        Self {
            frame_loss: stages
                .map(|it| (Time(it.from), Share(it.frame_loss)))
                .collect(),
            packet_jitter: Time(plan.packet_jitter),
            codel: places_of_codel([plan.aqm].into_iter().chain(aqms).map(Some)),
            script: plan.script.clone(),
            traces: Default::default(),
            replayed: [plan.rate_trace.clone(), plan.delay_trace.clone()],
        }
    }

    pub fn add_to_plan(&self, plan: &mut Plan) {
        for stage in &mut plan.stages {
            let latest = self.frame_loss.iter().rfind(|(at, _)| at.0 <= stage.from);
            stage.frame_loss = latest.map_or(0.0, |(_, loss)| loss.0);
        }
        plan.packet_jitter = self.packet_jitter.0;
        plan.script = self.script.clone();
        [plan.rate_trace, plan.delay_trace] = self.replayed.clone();
        let later = plan.later_links.iter_mut().map(|link| &mut link.aqm);
        self.restore_codel([&mut plan.aqm].into_iter().chain(later).map(Some));
    }

    fn restore_codel<'a>(&self, aqms: impl Iterator<Item = Option<&'a mut Aqm>>) {
        for (place, aqm) in aqms.enumerate() {
            if let Some(aqm @ Aqm::FqCodel) = aqm.filter(|_| self.codel.contains(&place)) {
                *aqm = Aqm::Codel;
            }
        }
    }
}

/// Frame loss in the released words, which are slow to run: `loss`, with one segment in a packet.
pub fn with_frames_as_packets(mut scenario: Scenario) -> Scenario {
    let is_steady = scenario
        .changes
        .iter()
        .all(|it| it.loss.or(it.frame_loss).is_none());
    if is_steady && scenario.frame_loss.0 > 0.0 && scenario.loss.0 == 0.0 {
        (scenario.loss, scenario.segs) = (std::mem::take(&mut scenario.frame_loss), Some(1));
    }
    scenario
}
