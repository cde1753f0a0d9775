// SPDX-License-Identifier: GPL-2.0

//! The results file. `docs/testbed.md` describes its format.

use crate::{
    algorithm::Algorithm,
    metric::Metric,
    recording::Recording,
    scenario::{Figure, Scenario},
};
use anyhow::{ensure, Context, Result};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fs, io::Write, os::unix::fs::PermissionsExt, path::Path};

/// Raise this, and keep reading the old one, whenever a field changes its meaning or goes.
pub const FORMAT: u32 = 1;

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Results {
    pub format: u32,
    pub kernel: String,
    pub commit: String,
    /// Whether `htcp_rs` is held to floors, as in the benchmark.
    pub floors: bool,
    pub experiments: Vec<Experiment>,
}

/// The runs made over one path.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Experiment {
    pub name: String,
    pub about: String,
    /// Absent for a real path.
    pub scenario: Option<Scenario>,
    pub figures: Vec<Figure>,
    /// Set if this is one point of a curve.
    pub sweep: Option<Point>,
    pub runs: Vec<Run>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Point {
    pub title: String,
    pub axis: String,
    pub x: f64,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
pub struct Run {
    pub algorithm: Algorithm,
    pub seed: u64,
    /// `None` for what never happened.
    pub figures: BTreeMap<Metric, Option<f64>>,
    pub recording: Recording,
}

/// A figure over several seeds. What never happened counts as infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub least: f64,
    pub median: f64,
    pub most: f64,
}

impl Spread {
    pub fn of(mut values: Vec<f64>) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        let (&least, &most) = (values.first()?, values.last()?);
        Some(Self {
            least,
            median: (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0,
            most,
        })
    }
}

impl Run {
    pub fn of(scenario: &Scenario, algorithm: &Algorithm, seed: u64, recording: Recording) -> Self {
        let figures = scenario
            .wanted_figures()
            .iter()
            .map(|figure| (figure.metric, figure.metric.of(scenario, &recording)))
            .collect();
        Self {
            algorithm: algorithm.clone(),
            seed,
            figures,
            recording,
        }
    }
}

impl Experiment {
    pub fn emulated(scenario: Scenario) -> Self {
        Self {
            name: scenario.name.clone(),
            about: scenario.summary(),
            figures: scenario.wanted_figures(),
            scenario: Some(scenario),
            sweep: None,
            runs: Vec::new(),
        }
    }

    /// Each algorithm's first run.
    pub fn first_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs
            .chunk_by(|a, b| a.algorithm == b.algorithm)
            .map(|runs| &runs[0])
    }

    pub fn spread(&self, algorithm: &Algorithm, metric: Metric) -> Option<Spread> {
        let runs = self.runs.iter().filter(|run| run.algorithm == *algorithm);
        Spread::of(
            runs.filter_map(|run| Some(run.figures.get(&metric)?.unwrap_or(f64::INFINITY)))
                .collect(),
        )
    }
}

impl Results {
    pub fn new(kernel: String, commit: String, experiments: Vec<Experiment>) -> Self {
        Self {
            format: FORMAT,
            kernel,
            commit,
            floors: false,
            experiments,
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let read = || {
            let bytes = fs::read(path)?;
            let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
            let Version { format } =
                serde_json::from_str(&text).context("it is not a results.json of the testbed")?;
            ensure!(
                format == FORMAT,
                "it has format {format} and this testbed reads {FORMAT}; use a newer testbed"
            );
            Ok(serde_json::from_str(&text)?)
        };
        read().with_context(|| path.display().to_string())
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_whole(path, &serde_json::to_vec(self)?)
    }

    /// In the order that they first appear.
    pub fn algorithms(&self) -> Vec<&Algorithm> {
        let mut algorithms = Vec::new();
        for run in self
            .experiments
            .iter()
            .flat_map(|experiment| &experiment.runs)
        {
            if !algorithms.contains(&&run.algorithm) {
                algorithms.push(&run.algorithm);
            }
        }
        algorithms
    }
}

/// Writes a file so that an interruption leaves the old one or the new one, never a part.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let folder = path
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new()
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        file.write_all(bytes)?;
        file.persist(path)?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
