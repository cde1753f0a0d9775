// SPDX-License-Identifier: GPL-2.0

//! The commands, on the released types.

use super::{
    additions::Case,
    family::Family,
    report::Table,
    results::{Results, Study},
    scenario::Scenario,
    unreleased::with_frames_as_packets,
};
use anyhow::{Error, Result};
use htcp_testbed_core::{
    commands::{self, iperf::Options, runner},
    config::{algorithm::Algorithm, units::Time},
};
use std::ops::RangeInclusive;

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
    fn inner(&self) -> runner::Batch {
        copy!(self => runner::Batch { algorithms seeds iperf fresh; modules: Vec::new() })
    }

    pub fn run(&self, scenarios: Vec<Scenario>) -> Result<Results> {
        self.inner()
            .measure(scenarios.iter().map(Scenario::inner).collect())
            .map(Results::of_whole)
    }

    /// As [`Self::run`], with additions. For those, guests must serve a `Task` and not a `Job`.
    pub fn study(&self, scenarios: Vec<Case>) -> Result<Study> {
        self.inner()
            .measure(scenarios.iter().map(Case::inner).collect())
            .map(Study::of)
    }
}

/// An iperf3 server and how to test against it.
pub struct Client {
    pub server: String,
    pub port: u16,
    pub seconds: u32,
    /// Streams, as in `iperf3 -P`.
    pub flows: u32,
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
        let client = copy!(self => commands::iperf::Client { server port seconds flows });
        let (results, failures) = client.measure(algorithms, repeats, options)?;
        Ok((Results::of_whole(results), failures))
    }
}

/// The counts, and the scenarios in which `htcp_rs` spends too much for no gain.
pub fn measure_whole_guest(
    cases: &[Case],
    algorithms: &[Algorithm],
) -> Result<(Table, Vec<String>)> {
    let scenarios = Vec::from_iter(cases.iter().map(Case::inner));
    let (table, too_costly) = commands::cost::measure_whole_guest(&scenarios, algorithms)?;
    Ok((Table::from_inner(table), too_costly))
}

/// The instructions for each ACK, and the worst ratio to their limit.
pub fn measure_hooks() -> Result<(Table, f64)> {
    let (table, worst_ratio) = commands::cost::measure()?;
    Ok((Table::from_inner(table), worst_ratio))
}

/// Each mechanism's figure with it and without it.
pub fn measure_gains(seeds: u64) -> Result<Table> {
    commands::gains::measure(seeds).map(Table::from_inner)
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
        let paths = paths
            .iter()
            .map(|(family, numbers)| (family.inner(), numbers.clone()));
        commands::survey::run(&batch.inner(), seed, &Vec::from_iter(paths)).map(Study::of)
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
        commands::sweeps::run(&batch.inner(), duration).map(Results::of_whole)
    }

    /// One flow's throughput at loss rates from 0.0001% to 1%.
    pub fn against_loss(batch: &Batch) -> Result<Results> {
        // The caller's guests may serve only a `Job`, which has no frame loss.
        let points = commands::sweeps::loss_points().into_iter();
        let points = points.map(|(point, path)| (point, with_frames_as_packets(path)));
        commands::sweeps::along(&batch.inner(), points.collect(), []).map(Results::of_whole)
    }
}
