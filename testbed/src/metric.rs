// SPDX-License-Identifier: GPL-2.0

//! The figures that a recording yields.

use crate::{
    plan::Stage,
    recording::{Recording, Series},
    scenario::Scenario,
    units::FRAME_BYTES,
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    /// Delivered segments, as full frames, in percent of what the link could carry.
    #[serde(alias = "utilization")]
    Utilisation,
    /// Megabits of payload a second, all flows together.
    Goodput,
    Retransmits,
    /// Retransmissions in percent of all segments.
    RetransmitPercent,
    /// The smoothed RTT in milliseconds, averaged over time and flows.
    MeanRtt,
    /// Jain's fairness index of the flows' rates.
    Jain,
    /// The slowest flow's rate over the fastest one's.
    Evenness,
    /// The first flow's rate over the second one's, where more is better.
    RateRatio,
    /// The same, where 1 is best.
    Friendliness,
    /// Seconds from the last change until one second has carried 90% of the link's rate.
    Regrowth,
    /// Seconds from the last flow's start until it has had 80% of the first one's rate for 5 s.
    Convergence,
}

impl Metric {
    /// Its name in files.
    pub fn key(self) -> String {
        serde_json::json!(self)
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    /// Its name for people, and the decimals worth showing.
    pub fn label(self) -> (&'static str, usize) {
        match self {
            Self::Utilisation => ("utilisation, %", 1),
            Self::Goodput => ("goodput, Mbit/s", 1),
            Self::Retransmits => ("retransmits", 0),
            Self::RetransmitPercent => ("retransmitted, %", 3),
            Self::MeanRtt => ("mean RTT, ms", 1),
            Self::Jain => ("Jain's index", 3),
            Self::Evenness => ("slowest/fastest", 2),
            Self::RateRatio => ("first/second", 2),
            Self::Friendliness => ("ours/rival", 2),
            Self::Regrowth => ("regrowth, s", 1),
            Self::Convergence => ("convergence, s", 1),
        }
    }

    pub fn flows_needed(self) -> u64 {
        match self {
            Self::Jain
            | Self::Evenness
            | Self::RateRatio
            | Self::Friendliness
            | Self::Convergence => 2,
            _ => 1,
        }
    }

    /// The figure for a run of `scenario`; `None` for what never happened.
    pub fn of(self, scenario: &Scenario, recording: &Recording) -> Option<f64> {
        let (from, until) = (scenario.measured_from(), scenario.duration.0);
        let stages = scenario.stages();
        let utilisation = |from: f64, until: f64| {
            100.0 * total(recording, Series::delivered, from, until) * FRAME_BYTES
                / Stage::capacity_bytes(&stages, from, until)
        };
        let first = recording.flows.first()?;
        match self {
            Self::Utilisation => Some(utilisation(from, until)),
            Self::Regrowth => {
                let change = stages.last()?.from;
                first_time(first, change, 1.0, |from, until| {
                    utilisation(from, until) >= 90.0
                })
            }
            Self::Convergence => {
                let late = recording.flows.last()?;
                first_time(late, late.samples.first()?.t, 5.0, |from, until| {
                    late.delivered(from, until) >= 0.8 * first.delivered(from, until)
                })
            }
            _ => self.over(recording, from, until),
        }
    }

    /// The figures that need no knowledge of the path.
    pub fn over(self, recording: &Recording, from: f64, until: f64) -> Option<f64> {
        let shares: Vec<f64> = recording
            .flows
            .iter()
            .map(|flow| flow.delivered(from, until))
            .collect();
        let (delivered, retransmitted) = (
            shares.iter().sum::<f64>(),
            total(recording, Series::retransmitted, from, until),
        );
        let value = match self {
            Self::Goodput => total(recording, Series::goodput, from, until),
            Self::Retransmits => retransmitted.round(),
            Self::RetransmitPercent => 100.0 * retransmitted / (delivered + retransmitted),
            Self::MeanRtt => {
                let samples = recording.flows.iter().flat_map(|flow| &flow.samples);
                let rtts: Vec<f64> = samples
                    .filter(|at| at.t >= from && at.rtt_us > 0)
                    .map(|at| at.rtt_us.into())
                    .collect();
                rtts.iter().sum::<f64>() / rtts.len() as f64 / 1e3
            }
            Self::Jain => {
                delivered.powi(2)
                    / (shares.len() as f64 * shares.iter().map(|x| x * x).sum::<f64>())
            }
            Self::Evenness => {
                shares.iter().copied().reduce(f64::min)?
                    / shares.iter().copied().reduce(f64::max)?
            }
            Self::RateRatio | Self::Friendliness => shares.first()? / shares.get(1)?,
            Self::Utilisation | Self::Regrowth | Self::Convergence => return None,
        };
        value.is_finite().then_some(value)
    }
}

fn total(recording: &Recording, each: fn(&Series, f64, f64) -> f64, from: f64, until: f64) -> f64 {
    recording
        .flows
        .iter()
        .map(|flow| each(flow, from, until))
        .sum()
}

/// The time from `since` to the end of the first span of `width` for which `holds`.
fn first_time(
    flow: &Series,
    since: f64,
    width: f64,
    holds: impl Fn(f64, f64) -> bool,
) -> Option<f64> {
    let mut ends = flow
        .samples
        .iter()
        .map(|sample| sample.t)
        .filter(|&end| end >= since + width);
    ends.find(|&end| holds(end - width, end))
        .map(|end| end - since)
}
