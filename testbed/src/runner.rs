// SPDX-License-Identifier: GPL-2.0

//! Runs plans in guests, on every core, and keeps what they record.

use crate::{
    algorithm::{Algorithm, OURS, TAIMD},
    emulation,
    guest::{Boot, Lab},
    iperf,
    plan::Plan,
    recording::Recording,
    results::{Experiment, Results, Run},
    scenario::Scenario,
    units::FRAME_BYTES,
};
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::{fs, path::PathBuf};

/// A kept recording is good only for the code that made it.
const INSTRUMENT: [&str; 8] = [
    include_str!("emulation/mod.rs"),
    include_str!("emulation/network.rs"),
    include_str!("emulation/shaping.rs"),
    include_str!("emulation/tcp_info.rs"),
    include_str!("emulation/trace.rs"),
    include_str!("emulation/traffic.rs"),
    include_str!("plan.rs"),
    include_str!("recording.rs"),
];

/// What a guest of the testbed is asked to do.
#[derive(Deserialize, Serialize)]
pub enum Job {
    Emulate(Plan),
    /// Run iperf3 over the plan's path, with its first flow's algorithm.
    Iperf(Plan),
    /// Send over the plan's path for the instruction meter, and record nothing.
    Meter(Plan),
}

impl Job {
    /// Does it. This runs in the guest.
    pub fn carry_out(self) -> Result<Recording> {
        match self {
            Self::Emulate(plan) => emulation::run(&plan),
            Self::Meter(plan) => crate::cost::send_metered(&plan).map(|()| Recording::default()),
            Self::Iperf(plan) => iperf::over_emulated_path(&plan),
        }
    }
}

/// Which runs to make of each scenario.
pub struct Batch {
    pub algorithms: Vec<Algorithm>,
    pub seeds: Vec<u64>,
    /// Send with iperf3. Such runs are always made afresh.
    pub iperf: bool,
    /// Ignore kept recordings.
    pub fresh: bool,
}

impl Batch {
    pub fn run(&self, scenarios: Vec<Scenario>) -> Result<Results> {
        self.algorithms.iter().try_for_each(Algorithm::check)?;
        scenarios.iter().try_for_each(Scenario::check)?;
        let lab = Lab::prepare("uml")?;
        let mut queue = Vec::new();
        for (index, scenario) in scenarios.iter().enumerate() {
            for algorithm in &self.algorithms {
                queue.extend(
                    self.seeds
                        .iter()
                        .map(|&seed| (index, algorithm, scenario.plan(algorithm, seed))),
                );
            }
        }
        // Longest first, so that the cores finish together.
        queue.sort_by(|a, b| b.2.packets().total_cmp(&a.2.packets()));

        let progress =
            ProgressBar::new(queue.len() as u64).with_style(ProgressStyle::with_template(
                "{elapsed_precise} {wide_bar} {pos}/{len} runs  {msg:40}",
            )?);
        let done: Vec<(usize, Run)> = queue
            .into_iter()
            .par_bridge()
            .map(|(index, algorithm, plan)| {
                let what = format!("{}, {algorithm}, seed {}", scenarios[index].name, plan.seed);
                progress.set_message(what.clone());
                let recording = self.record(&lab, &plan).context(what)?;
                progress.inc(1);
                Ok((
                    index,
                    Run::of(&scenarios[index], algorithm, plan.seed, recording),
                ))
            })
            .collect::<Result<_>>()?;
        progress.finish_and_clear();

        let mut experiments: Vec<Experiment> =
            scenarios.into_iter().map(Experiment::emulated).collect();
        for (index, run) in done {
            experiments[index].runs.push(run);
        }
        for experiment in &mut experiments {
            experiment.runs.sort_by_key(|run| {
                (
                    self.algorithms
                        .iter()
                        .position(|known| *known == run.algorithm),
                    run.seed,
                )
            });
        }
        Ok(Results::new(lab.release.clone(), lab.commit(), experiments))
    }

    fn record(&self, lab: &Lab, plan: &Plan) -> Result<Recording> {
        let boot = Boot {
            memory_mb: memory_mb(plan),
            ..Boot::new(lab)
        };
        if self.iperf {
            return Ok(boot.run(&Job::Iperf(plan.clone()))?.answer);
        }
        let path = kept_at(lab, plan)?;
        if let Some(kept) = fs::read(&path)
            .ok()
            .filter(|_| !self.fresh)
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        {
            return Ok(kept);
        }
        let recording = boot.run(&Job::Emulate(plan.clone()))?.answer;
        crate::results::write_whole(&path, &serde_json::to_vec(&recording)?)?;
        Ok(recording)
    }
}

/// The data is shared zeros, so packets cost memory by their number, not their size.
fn memory_mb(plan: &Plan) -> u32 {
    const BYTES_PER_PACKET: f64 = 16e3;
    1024 + (plan.bytes_in_flight() / FRAME_BYTES / f64::from(plan.segs) * BYTES_PER_PACKET / 1e6)
        as u32
}

/// A module is part of the name only if the plan loads it, so peers outlast its changes.
fn kept_at(lab: &Lab, plan: &Plan) -> Result<PathBuf> {
    let mut key = serde_json::to_vec(&(lab.kernel.strip_prefix(&lab.cache)?, INSTRUMENT, plan))?;
    for name in [OURS, TAIMD] {
        if plan.flows.iter().any(|flow| flow.algorithm.name == name) {
            key.extend(fs::read(lab.modules.join(format!("tcp_{name}.ko")))?);
        }
    }
    Ok(lab
        .cache
        .join("runs")
        .join(format!("{:x}.json", Sha256::digest(key))))
}
