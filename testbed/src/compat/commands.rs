// SPDX-License-Identifier: GPL-2.0

//! The commands, on the released types.

use super::{
    additions::Case,
    results::{Results, Study},
    scenario::Scenario,
    unreleased::with_frames_as_packets,
};
use crate::inner::{
    commands::{
        self,
        iperf::{Client, Options},
        runner::Batch,
    },
    config::{algorithm::Algorithm, units::Time},
    plan::random_paths::Family,
    report::Table,
};
use anyhow::{Error, Result};
use std::ops::RangeInclusive;

impl Batch {
    pub fn run(&self, scenarios: Vec<Scenario>) -> Result<Results> {
        self.measure(scenarios.iter().map(Scenario::inner).collect())
            .map(Results::from)
    }

    /// As [`Self::run`], with additions. For those, guests must serve a `Task` and not a `Job`.
    pub fn study(&self, scenarios: Vec<Case>) -> Result<Study> {
        self.measure(scenarios.iter().map(Case::inner).collect())
            .map(Study::of)
    }
}

impl Client {
    /// As [`Self::compare_with`], but any failed run is an error.
    pub fn compare(&self, algorithms: &[Algorithm], repeats: u64) -> Result<Results> {
        let (results, failures) = self.compare_with(algorithms, repeats, Options::default())?;
        failures.into_iter().next().map_or(Ok(results), Err)
    }

    /// The runs that finished, if any did, and why the others did not.
    pub fn compare_with(
        &self,
        algorithms: &[Algorithm],
        repeats: u64,
        options: Options,
    ) -> Result<(Results, Vec<Error>)> {
        let (results, failures) = self.measure(algorithms, repeats, options)?;
        Ok((results.into(), failures))
    }
}

/// The counts, and the scenarios in which `htcp_rs` spends too much for no gain.
pub fn measure_whole_guest(
    cases: &[Case],
    algorithms: &[Algorithm],
) -> Result<(Table, Vec<String>)> {
    commands::cost::measure_whole_guest(&Vec::from_iter(cases.iter().map(Case::inner)), algorithms)
}

pub mod survey {
    use super::*;

    /// The first algorithm is set against each of the others, on paths of [`Family::Alone`].
    pub fn run(batch: &Batch, seed: u64, numbers: RangeInclusive<u32>) -> Result<Results> {
        Ok(study(batch, seed, &[(Family::Alone, numbers)])?.results)
    }

    /// As [`run`], on the paths with those numbers in each family.
    pub fn study(
        batch: &Batch,
        seed: u64,
        paths: &[(Family, RangeInclusive<u32>)],
    ) -> Result<Study> {
        commands::survey::run(batch, seed, paths).map(Study::of)
    }

    /// The paths on which the first algorithm is behind the second.
    pub fn losses(results: &Results) -> Vec<String> {
        commands::survey::losses(&results.inner())
    }

    /// The shared paths on which the first algorithm does too much harm, as against the second.
    pub fn harms(results: &Results) -> Vec<String> {
        commands::survey::harms(&results.inner())
    }
}

pub mod sweeps {
    use super::*;

    pub fn run(batch: &Batch, duration: Time) -> Result<Results> {
        commands::sweeps::run(batch, duration).map(Results::from)
    }

    /// One flow's throughput at loss rates from 0.0001% to 1%.
    pub fn against_loss(batch: &Batch) -> Result<Results> {
        // The caller's guests may serve only a `Job`, which has no frame loss.
        let points = commands::sweeps::loss_points().into_iter();
        let points = points.map(|(point, path)| (point, with_frames_as_packets(path)));
        commands::sweeps::along(batch, points.collect(), []).map(Results::from)
    }
}
