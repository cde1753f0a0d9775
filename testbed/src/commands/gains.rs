// SPDX-License-Identifier: GPL-2.0

//! What each mechanism of `htcp_rs` gains: one figure with it, and without it.

use super::runner::Batch;
use crate::inner::{
    config::algorithm::{Algorithm, OURS},
    config::metric::Metric,
    plan::load::Draft,
    report::{cell, Table},
};
use anyhow::{Context, Result};

/// Each mechanism, the setting that switches it off, and a figure that shows it.
const MECHANISMS: &[(&str, &str, &str, Metric)] = &[
    (
        "use_hystart",
        "use_hystart=0",
        "startup",
        Metric::Retransmits,
    ),
    (
        "use_pacing",
        "use_pacing=0",
        "short_transfer",
        Metric::Utilisation,
    ),
    (
        "use_pacing",
        "use_pacing=0",
        "after_pause",
        Metric::CompletionLast,
    ),
    (
        "overshoot",
        "disabled_refinements=1",
        "jitter_startup",
        Metric::Utilisation,
    ),
    (
        "top_up",
        "disabled_refinements=2",
        "survey_1221_57",
        Metric::Utilisation,
    ),
    (
        "got_through",
        "disabled_refinements=8",
        "failover",
        Metric::Retransmits,
    ),
    (
        "confirmed_rtt_max",
        "disabled_refinements=16",
        "spikes",
        Metric::Utilisation,
    ),
    (
        "longer_route",
        "disabled_refinements=32",
        "reroute",
        Metric::Utilisation,
    ),
    (
        "shorter_route",
        "disabled_refinements=64",
        "shorter_route",
        Metric::Utilisation,
    ),
    (
        "shares_only",
        "disabled_refinements=128",
        "fq_short",
        Metric::Utilisation,
    ),
    (
        "band",
        "disabled_refinements=256",
        "convergence",
        Metric::Convergence,
    ),
    (
        "wander",
        "disabled_refinements=512",
        "crowd",
        Metric::Utilisation,
    ),
    (
        "early_reset",
        "disabled_refinements=1024",
        "regrow",
        Metric::Regrowth,
    ),
    (
        "smaller_mtu",
        "disabled_refinements=2048",
        "mtu_falls",
        Metric::Utilisation,
    ),
];

/// Medians over the seeds from 1 to `seeds`.
pub fn measure(seeds: u64) -> Result<Table> {
    let mut rows = Vec::new();
    for &(name, setting, scenario, metric) in MECHANISMS {
        let without = format!("{OURS}:{setting}")
            .parse()
            .map_err(anyhow::Error::msg)?;
        let batch = Batch {
            algorithms: vec![Algorithm::named(OURS), without],
            seeds: (1..=seeds).collect(),
            iperf: false,
            fresh: false,
        };
        let mut path = Draft::built_in(scenario)?.runnable()?;
        path.figures = vec![metric.into()];
        let (results, (label, decimals)) = (batch.measure(vec![path])?, metric.label());
        let mut row = [name, scenario, label].map(String::from).to_vec();
        for algorithm in &batch.algorithms {
            let spread = results.experiments[0].spread(algorithm, metric);
            row.push(cell(spread.context("there was no run")?, decimals));
        }
        rows.push(row);
    }
    Ok(Table::new(
        &["mechanism", "scenario", "figure", "with", "without"],
        rows,
    ))
}
