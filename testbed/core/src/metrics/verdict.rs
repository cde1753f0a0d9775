// SPDX-License-Identifier: GPL-2.0

//! Holds `htcp_rs` to its regression limits, which `tcp_htcp` sets, and to its targets. Where it did
//! not run, the targets are for `taimd_rs`.

use super::results::{Experiment, Results};
use crate::config::{
    algorithm::{Algorithm, OURS, REFERENCE, TAIMD},
    metric::Metric,
    scenario::Figure,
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

impl Experiment {
    pub fn median(&self, algorithm: &str, metric: Metric) -> Option<f64> {
        Some(self.spread(&Algorithm::named(algorithm), metric)?.median)
    }

    /// There is no answer without a target, or without a run to hold to it.
    pub fn meets_target(&self, figure: &Figure) -> Option<bool> {
        figure.at_least.or(figure.at_most)?;
        let ours = self
            .median(OURS, figure.metric)
            .or(self.median(TAIMD, figure.metric))?;
        Some(
            (figure.at_least.unwrap_or(f64::MIN)..=figure.at_most.unwrap_or(f64::MAX))
                .contains(&ours),
        )
    }

    /// Whether `htcp_rs` is within the figure's own limit, if it has one, and within its regression limit, unless the
    /// figure knows of a difference.
    pub fn holds_limits(&self, figure: &Figure) -> bool {
        let metric = figure.metric;
        let Some((ours, reference)) = self
            .median(OURS, metric)
            .zip(self.median(REFERENCE, metric))
        else {
            return false;
        };
        let is_within = |bound: f64| match metric {
            Metric::Friendliness | Metric::RivalRatio => imbalance(ours) <= imbalance(bound),
            _ if metric.is_better_higher() => ours >= bound,
            _ => ours <= bound,
        };
        figure.limit.is_none_or(is_within)
            && (holds_floor(metric, ours, reference) || figure.known_difference.is_some())
    }
}

/// The figures in which `htcp_rs` misses a regression limit, or cannot be held to one.
pub fn missed_limits(results: &Results) -> Vec<String> {
    let mut missed = Vec::new();
    for experiment in &results.experiments {
        let worse = experiment
            .figures
            .iter()
            .filter(|figure| !experiment.holds_limits(figure));
        missed.extend(worse.map(|figure| format!("{} ({})", experiment.name, figure.metric.key())));
    }
    missed
}

fn imbalance(ratio: f64) -> f64 {
    ratio.max(1.0 / ratio)
}
