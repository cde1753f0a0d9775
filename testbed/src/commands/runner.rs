// SPDX-License-Identifier: GPL-2.0

//! Runs plans in guests, on every core, and keeps what they record.

use crate::{
    figures::results::{Results, Run, Study},
    host::{recorder, Lab},
    plan::Plan,
    system::terminal::inert,
    words::{
        algorithm::Algorithm,
        scenario::{Case, Extended, Scenario},
    },
};
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

/// A run to make: the place of its experiment, its algorithm and its seed.
pub(super) type Wanted<'a> = (usize, &'a Algorithm, u64);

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
        let cases = scenarios.into_iter().map(Case::from).collect();
        Ok(self.study(cases)?.results)
    }

    /// As [`Self::run`], with additions. For those, guests must serve a `Task` and not a `Job`.
    pub fn study(&self, scenarios: Vec<Case>) -> Result<Study> {
        self.algorithms.iter().try_for_each(Algorithm::check)?;
        scenarios.iter().try_for_each(Case::check)?;
        let lab = Lab::prepare("uml")?;
        let mut wanted = Vec::new();
        for place in 0..scenarios.len() {
            for algorithm in &self.algorithms {
                wanted.extend(self.seeds.iter().map(|&seed| (place, algorithm, seed)));
            }
        }
        let mut study = Study::of(lab.release.clone(), lab.commit(), scenarios);
        self.add_runs(&lab, &mut study, &wanted)?;
        Ok(study)
    }

    pub(super) fn add_runs(
        &self,
        lab: &Lab,
        Study { results, additions }: &mut Study,
        wanted: &[Wanted],
    ) -> Result<()> {
        let planned = |(order, &(place, algorithm, seed)): (usize, &Wanted)| {
            let scenario = results.experiments[place].scenario.as_ref()?;
            let case = Case::new(scenario.clone(), additions[place].clone());
            Some((order, scenario, case.plan(algorithm, seed)))
        };
        let mut queue: Vec<(usize, &Scenario, Extended<Plan>)> =
            wanted.iter().enumerate().filter_map(planned).collect();
        // Longest first, so that the cores finish together.
        queue.sort_by(|a, b| b.2.packets().total_cmp(&a.2.packets()));

        let needs_qemu = queue.iter().any(|(.., plan)| plan.needs_fine_timers());
        let qemu = needs_qemu.then(|| Lab::prepare("stock")).transpose()?;

        let style = ProgressStyle::with_template(
            "{elapsed_precise} {wide_bar} {pos}/{len} runs  {msg:40}",
        )?;
        let progress = ProgressBar::new(queue.len() as u64).with_style(style);
        let make = |(order, scenario, plan): (usize, &Scenario, Extended<Plan>)| {
            let (_, algorithm, seed) = wanted[order];
            let what = format!("{}, {algorithm}, seed {seed}", inert(&scenario.name));
            progress.set_message(what.clone());
            let lab = qemu
                .as_ref()
                .filter(|_| plan.needs_fine_timers())
                .unwrap_or(lab);
            let recording = if self.iperf {
                recorder::with_iperf(lab, &plan)
            } else {
                recorder::record(lab, &plan, self.fresh)
            };
            progress.inc(1);
            Ok((
                order,
                Run::of(scenario, algorithm, seed, recording.context(what)?),
            ))
        };
        let mut done: Vec<(usize, Run)> = queue
            .into_iter()
            .par_bridge()
            .map(make)
            .collect::<Result<_>>()?;
        progress.finish_and_clear();

        done.sort_by_key(|(order, _)| *order);
        for (order, run) in done {
            results.experiments[wanted[order].0].absorb(vec![run]);
        }
        Ok(())
    }
}
