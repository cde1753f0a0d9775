// SPDX-License-Identifier: GPL-2.0

//! What each mechanism of `htcp_rs` or `htcp_bulk` gains: one figure with it, and without it.

use super::runner::Batch;
use crate::{
    config::algorithm::{Algorithm, BULK, OURS},
    config::metric::Metric,
    plan::load::Draft,
    report::{cell, Table},
};
use anyhow::{Context, Result};
use htcp_rs::bulk::Rule;

/// Its name, the setting that switches it off, and a scenario and a figure that show it.
type Mechanism = (&'static str, &'static str, &'static str, Metric);

const MECHANISMS: &[Mechanism] = &[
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
    (
        "small_window",
        "disabled_refinements=4096",
        "slow_link",
        Metric::RetransmitPercent,
    ),
];

/// The rules of `htcp_bulk`, each with a scenario and a figure that show it.
const RULES: &[(Rule, &str, &str, Metric)] = &[
    (Rule::Pacing, "pacing", "no_buffer", Metric::Utilisation),
    (
        Rule::Tolerance,
        "tolerance",
        "lossy_1g",
        Metric::Utilisation,
    ),
    (
        Rule::KeepPipe,
        "keep_pipe",
        "thin_buffer_pair",
        Metric::Utilisation,
    ),
    (Rule::Regain, "regain", "rare_bursts", Metric::Utilisation),
    (Rule::Probe, "probe", "regrow", Metric::Regrowth),
    (
        Rule::LongerPath,
        "longer_path",
        "lossy_reroute",
        Metric::Utilisation,
    ),
    (Rule::Damage, "damage", "lossy_jitter", Metric::Utilisation),
    (
        Rule::StartLimit,
        "start_limit",
        "startup",
        Metric::Retransmits,
    ),
    (Rule::Noise, "noise", "long_batches", Metric::Utilisation),
    (Rule::Yield, "yield", "beside_cubic", Metric::OthersGoodput),
    (Rule::Drain, "drain", "bulk_uplink", Metric::AddedDelay),
];

/// Medians over the seeds from 1 to `seeds`.
pub fn measure(seeds: u64) -> Result<Table> {
    let with_setting = |&(name, setting, scenario, metric): &Mechanism| {
        (name, setting.to_owned(), scenario, metric)
    };
    compare(OURS, MECHANISMS.iter().map(with_setting), seeds)
}

pub(crate) fn measure_bulk(seeds: u64) -> Result<Table> {
    let with_setting = |&(rule, name, scenario, metric): &(Rule, _, _, _)| {
        (
            name,
            format!("bulk_disabled_rules={}", rule as u32),
            scenario,
            metric,
        )
    };
    compare(BULK, RULES.iter().map(with_setting), seeds)
}

fn compare(
    algorithm: &str,
    mechanisms: impl Iterator<Item = (&'static str, String, &'static str, Metric)>,
    seeds: u64,
) -> Result<Table> {
    let mut rows = Vec::new();
    for (name, setting, scenario, metric) in mechanisms {
        let without = format!("{algorithm}:{setting}")
            .parse()
            .map_err(anyhow::Error::msg)?;
        let batch = Batch {
            modules: Vec::new(),
            algorithms: vec![Algorithm::named(algorithm), without],
            // Convergence takes a whole number of epochs, so a median of few runs is mostly luck.
            seeds: (1..=seeds * if metric == Metric::Convergence { 4 } else { 1 }).collect(),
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
