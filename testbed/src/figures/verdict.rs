// SPDX-License-Identifier: GPL-2.0

//! Holds `htcp_rs` to its regression limits, which `tcp_htcp` sets, and to its targets. Where it did
//! not run, the targets are for `taimd_rs`.

use crate::{
    figures::results::{Experiment, Results, Study},
    figures::study::paired,
    words::algorithm::{Algorithm, OURS, REFERENCE, TAIMD},
    words::metric::{Measure, Metric},
    words::scenario::{Additions, Figure},
};

/// Whether `ours` is at most one point of utilisation, or 10% of another figure, worse. With a figure
/// missing it is not, except that any time beats one that never came.
pub fn holds_floor(metric: Metric, ours: f64, reference: f64) -> bool {
    let is_time = metric.is_of_transfers()
        || matches!(
            metric,
            Metric::Regrowth | Metric::Convergence | Metric::Equalisation
        );
    let holds = match metric {
        Metric::Utilisation => ours >= reference - 1.0,
        Metric::Friendliness | Metric::RivalRatio => imbalance(ours) <= 1.1 * imbalance(reference),
        _ if metric.is_better_higher() => ours >= 0.9 * reference,
        _ => ours <= 1.1 * reference,
    };
    holds && ours.is_finite() && (reference.is_finite() || is_time)
}

/// Each is `None` where there is nothing to judge by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub floor: Option<bool>,
    pub target: Option<bool>,
}

impl Verdict {
    pub fn of(experiment: &Experiment, figure: &Figure) -> Self {
        let median = |name| {
            experiment
                .spread(&Algorithm::named(name), figure.metric)
                .map(|spread| spread.median)
        };
        let (ours, range) = (
            median(OURS),
            figure.at_least.unwrap_or(f64::MIN)..=figure.at_most.unwrap_or(f64::MAX),
        );
        Self {
            floor: ours
                .zip(median(REFERENCE))
                .map(|(ours, reference)| holds_floor(figure.metric, ours, reference)),
            target: figure
                .at_least
                .or(figure.at_most)
                .and(ours.or(median(TAIMD)))
                .map(|ours| range.contains(&ours)),
        }
    }
}

/// The figures in which `htcp_rs` is below its regression limit, or cannot be held to one.
pub fn missed_floors(results: &Results) -> Vec<String> {
    missed(results, &[])
}

/// As [`missed_floors`], with each scenario's own limits and known differences.
pub fn missed_limits(study: &Study) -> Vec<String> {
    missed(study, &study.additions)
}

fn missed(results: &Results, additions: &[Additions]) -> Vec<String> {
    let mut missed = Vec::new();
    for (experiment, additions) in paired(results, additions) {
        let stored = experiment
            .figures
            .iter()
            .map(|figure| Measure::Stored(figure.metric));
        let all = stored.chain(additions.derived.iter().copied().map(Measure::Derived));
        let worse = all.filter(|&metric| !holds_limits(experiment, &additions, metric));
        missed.extend(worse.map(|metric| format!("{} ({})", experiment.name, metric.key())));
    }
    missed
}

/// Whether `htcp_rs` is within the scenario's own bound, if it has one, and within its regression limit, unless the
/// scenario knows of a difference.
pub(crate) fn holds_limits(
    experiment: &Experiment,
    additions: &Additions,
    metric: Measure,
) -> bool {
    let median = |name| {
        Some(
            experiment
                .spread_of(&Algorithm::named(name), metric)?
                .median,
        )
    };
    let Some((ours, reference)) = median(OURS).zip(median(REFERENCE)) else {
        return false;
    };
    let holds_floor = match metric {
        Measure::Stored(metric) => holds_floor(metric, ours, reference),
        // Each is judged as a stored figure of its direction is.
        _ if metric.is_better_higher() => holds_floor(Metric::Goodput, ours, reference),
        _ => holds_floor(Metric::Retransmits, ours, reference),
    };
    additions.limit_of(metric).map_or(holds_floor, |limit| {
        let is_within = match metric {
            Measure::Stored(Metric::Friendliness | Metric::RivalRatio) => {
                imbalance(ours) <= imbalance(limit.bound)
            }
            _ if metric.is_better_higher() => ours >= limit.bound,
            _ => ours <= limit.bound,
        };
        is_within && (holds_floor || limit.known_difference.is_some())
    })
}

fn imbalance(ratio: f64) -> f64 {
    ratio.max(1.0 / ratio)
}
