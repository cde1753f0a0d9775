// SPDX-License-Identifier: GPL-2.0

//! The figures that are not stored, but worked out from a run's recording when they are shown.

use super::measure::{mean, window};
use super::results::{Experiment, Run, Spread};
use crate::{
    recording::{Recording, Series, Timing},
    words::algorithm::Algorithm,
    words::metric::{Derived, Measure},
    words::scenario::{Flows, Scenario},
};

impl Derived {
    /// The figure for a run of `scenario`; `None` for what never happened.
    pub fn of(self, scenario: &Scenario, recording: &Recording) -> Option<f64> {
        let (from, until) = window(scenario, recording);
        let chosen = |wanted: fn(&Flows) -> bool| {
            let flows = scenario.each_flow().zip(&recording.flows);
            flows.filter_map(move |(flows, series)| wanted(flows).then_some(series))
        };
        let value = match self {
            Self::OthersGoodput => chosen(Flows::is_rival)
                .map(|flow| flow.goodput(from, until))
                .sum(),
            Self::OthersCompletion => {
                // One that the end of the run cut short took at least that long.
                let milliseconds = |timing: &Timing| {
                    let (began, ended) = (timing.began?, timing.ended.unwrap_or(until));
                    (ended > from).then_some((ended - began) * 1e3)
                };
                let timings = chosen(Flows::is_rival).flat_map(|flow| &flow.transfers);
                mean(
                    timings
                        .filter_map(milliseconds)
                        .collect::<Vec<_>>()
                        .into_iter(),
                )
            }
            Self::RetransmitsPerStranded => {
                let stage = scenario.first_failure()?;
                let flight = |flow: &Series| {
                    let before = flow.samples.iter().rfind(|at| at.t < stage.from);
                    before.map_or(0.0, |at| f64::from(at.cwnd))
                };
                let room = if stage.dark {
                    0.0
                } else {
                    stage.bytes_in_flight() / scenario.frame_bytes()
                };
                let stranded = chosen(Flows::is_own).map(flight).sum::<f64>() - room;
                let resent =
                    chosen(Flows::is_own).map(|flow| flow.retransmitted(stage.from, until));
                resent.sum::<f64>() / stranded.max(1.0)
            }
        };
        value.is_finite().then_some(value)
    }
}

impl Experiment {
    /// What never happened counts as infinitely bad.
    pub(crate) fn measure(&self, run: &Run, metric: Measure) -> f64 {
        let worst = if metric.is_better_higher() {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        match metric {
            Measure::Stored(metric) => run.figure(metric),
            Measure::Derived(metric) => self
                .scenario
                .as_ref()
                .and_then(|scenario| metric.of(&scenario.neighbour(run.seed), &run.recording))
                .unwrap_or(worst),
        }
    }

    /// As [`Self::spread`], for any figure.
    pub fn spread_of(&self, algorithm: &Algorithm, metric: Measure) -> Option<Spread> {
        Spread::of(
            self.runs_of(algorithm)
                .map(|run| self.measure(run, metric))
                .collect(),
        )
    }
}
