// SPDX-License-Identifier: GPL-2.0

//! The figures that a recording yields.

use crate::{
    plan::{Link, Stage},
    recording::{Recording, Sample, Series},
    scenario::{Flows, Scenario},
    units::FRAME_BYTES,
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    /// Delivered segments, as full frames, in percent of what the link could carry. Of several
    /// bottlenecks, the least used one counts.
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
    /// Seconds from the last flow's start until the slowest has had 80% of the fastest one's rate for 5 s.
    Equalisation,
    /// The goodput of the flows under test, without their rivals'.
    OwnGoodput,
    /// Their mean rate over their rivals'.
    RivalRatio,
    /// The coefficient of variation of such a flow's rate over two RTTs, averaged over them.
    RateVariation,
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
            Self::Equalisation => ("equalisation, s", 0),
            Self::OwnGoodput => ("own goodput, Mbit/s", 2),
            Self::RivalRatio => ("own/rivals", 2),
            Self::RateVariation => ("rate variation", 3),
        }
    }

    pub fn flows_needed(self) -> u64 {
        match self {
            Self::Jain
            | Self::Evenness
            | Self::RateRatio
            | Self::Friendliness
            | Self::Convergence
            | Self::Equalisation => 2,
            _ => 1,
        }
    }

    /// Whether it sets apart the flows that run the algorithm under test.
    pub fn is_of_own_flows(self) -> bool {
        matches!(
            self,
            Self::OwnGoodput | Self::RivalRatio | Self::RateVariation
        )
    }

    /// The figure for a run of `scenario`; `None` for what never happened.
    pub fn of(self, scenario: &Scenario, recording: &Recording) -> Option<f64> {
        let (from, until) = (scenario.measured_from(), scenario.duration.0);
        let stages = scenario.stages();
        let chosen = |wanted: &dyn Fn(&Flows) -> bool| -> Vec<&Series> {
            // A recording may hold more flows than the scenario spells out.
            let flows = scenario.each_flow().cycle().zip(&recording.flows);
            flows
                .filter_map(|(flows, series)| wanted(flows).then_some(series))
                .collect()
        };
        let links = scenario.links();
        let utilisation = |from: f64, until: f64| {
            let of_link = |(index, link): (usize, &Link)| {
                let capacity = match index {
                    0 => Stage::capacity_bytes(&stages, from, until),
                    _ => link.bits_per_second / 8.0 * (until - from),
                };
                let users = chosen(&|flows| scenario.route(flows).contains(&index));
                100.0 * total(users, Series::delivered, from, until) * FRAME_BYTES / capacity
            };
            links
                .iter()
                .enumerate()
                .map(of_link)
                .fold(f64::INFINITY, f64::min)
        };
        let (own, rivals) = (
            chosen(&|flows| flows.algorithm.is_none()),
            chosen(&|flows| flows.algorithm.is_some()),
        );
        let mean_of = |flows: &[&Series], each: fn(&Series, f64, f64) -> f64| {
            mean(flows.iter().map(|flow| each(flow, from, until)))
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
            Self::Equalisation => {
                let starts = recording
                    .flows
                    .iter()
                    .filter_map(|flow| Some(flow.samples.first()?.t));
                first_time(first, starts.reduce(f64::max)?, 5.0, |from, until| {
                    Self::Evenness.over(recording, from, until) >= Some(0.8)
                })
            }
            Self::OwnGoodput => Some(total(own, Series::goodput, from, until)),
            Self::RivalRatio => {
                Some(mean_of(&own, Series::delivered) / mean_of(&rivals, Series::delivered))
            }
            Self::RateVariation => Some(mean_of(&own, variation)),
            _ => self.over(recording, from, until),
        }
        .filter(|value| value.is_finite())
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
            total(&recording.flows, Series::retransmitted, from, until),
        );
        let value = match self {
            Self::Goodput => total(&recording.flows, Series::goodput, from, until),
            Self::Retransmits => retransmitted.round(),
            Self::RetransmitPercent => 100.0 * retransmitted / (delivered + retransmitted),
            Self::MeanRtt => {
                let samples = recording.flows.iter().flat_map(|flow| &flow.samples);
                let rtts: Vec<f64> = samples
                    .filter(|at| at.t >= from && at.rtt_us > 0)
                    .map(|at| at.rtt_us.into())
                    .collect();
                mean(rtts.into_iter()) / 1e3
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
            _ => return None,
        };
        value.is_finite().then_some(value)
    }
}

pub(crate) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn total<'a>(
    flows: impl IntoIterator<Item = &'a Series>,
    each: fn(&Series, f64, f64) -> f64,
    from: f64,
    until: f64,
) -> f64 {
    flows.into_iter().map(|flow| each(flow, from, until)).sum()
}

/// The standard deviation of a flow's rate over its mean, in spans of whole samples that come
/// nearest to two of its mean RTTs.
fn variation(flow: &Series, from: f64, until: f64) -> f64 {
    let samples: Vec<&Sample> = flow
        .samples
        .iter()
        .filter(|at| (from..=until).contains(&at.t) && at.rtt_us > 0)
        .collect();
    let [first, .., last] = samples[..] else {
        return f64::NAN;
    };
    let rtt = mean(samples.iter().map(|at| f64::from(at.rtt_us) / 1e6));
    let stride = (2.0 * rtt / (last.t - first.t) * (samples.len() - 1) as f64)
        .round()
        .max(1.0) as usize;
    let rates: Vec<f64> = samples
        .windows(stride + 1)
        .step_by(stride)
        .map(|span| {
            (span[stride].delivered - span[0].delivered) as f64 / (span[stride].t - span[0].t)
        })
        .collect();
    let usual = mean(rates.iter().copied());
    mean(rates.iter().map(|rate| (rate - usual).powi(2))).sqrt() / usual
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
