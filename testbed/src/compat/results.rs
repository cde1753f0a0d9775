// SPDX-License-Identifier: GPL-2.0

//! The one result type, as the two that were released.

use super::{
    additions::Additions,
    metric::{Measure, Metric},
    scenario::{Figure, Scenario},
    Whole,
};
use anyhow::Result;
use htcp_testbed_core::{
    config::{algorithm::Algorithm, lenient::is_default, metric::Metric as InnerMetric},
    metrics::contest::family_of,
    metrics::results::{self as inner, Point, Spread, FORMAT},
    recording::Recording,
};
use serde::{Deserialize, Serialize, Serializer};
use std::{collections::BTreeMap, ops::Deref, path::Path};

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "Whole<inner::Results>")]
pub struct Results {
    pub format: u32,
    pub kernel: String,
    pub commit: String,
    /// Whether `htcp_rs` is held to regression limits, as in the benchmark.
    pub floors: bool,
    pub experiments: Vec<Experiment>,
}

/// The runs made over one path.
#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "Whole<inner::Experiment>")]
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

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "Whole<inner::Run>")]
pub struct Run {
    pub algorithm: Algorithm,
    pub seed: u64,
    /// `None` for what never happened.
    pub figures: BTreeMap<Metric, Option<f64>>,
    pub recording: Recording,
}

/// Results, with the additions of their scenarios.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    pub results: Results,
    /// For each experiment in turn. Any beyond the end have none.
    pub additions: Vec<Additions>,
}

impl From<Whole<inner::Run>> for Run {
    fn from(whole: Whole<inner::Run>) -> Self {
        Self::of_whole(whole.0)
    }
}

impl Run {
    pub(super) fn of_whole(whole: inner::Run) -> Self {
        let figures = whole
            .figures
            .iter()
            .filter_map(|(&metric, &value)| Some((Metric::among(metric)?, value)));
        copy!(whole => Self { algorithm seed; figures: figures.collect(), recording: whole.recording })
    }

    fn inner(&self) -> inner::Run {
        let figures = self
            .figures
            .iter()
            .map(|(metric, &value)| (metric.inner(), value));
        copy!(self => inner::Run { algorithm seed recording; figures: figures.collect() })
    }

    pub fn of(scenario: &Scenario, algorithm: &Algorithm, seed: u64, recording: Recording) -> Self {
        Self::of_whole(inner::Run::of(
            &scenario.inner(),
            algorithm,
            seed,
            recording,
        ))
    }

    /// What never happened counts as infinitely bad.
    pub fn figure(&self, metric: Metric) -> f64 {
        self.figures
            .get(&metric)
            .copied()
            .flatten()
            .unwrap_or(metric.inner().worst())
    }
}

impl From<Whole<inner::Experiment>> for Experiment {
    fn from(whole: Whole<inner::Experiment>) -> Self {
        Self::of_whole(whole.0)
    }
}

impl Experiment {
    pub(super) fn of_whole(whole: inner::Experiment) -> Self {
        copy!(whole => Self {
            name about sweep;
            scenario: whole.scenario.as_ref().map(Scenario::part_of),
            figures: Figure::among(&whole.figures),
            runs: whole.runs.into_iter().map(Run::of_whole).collect(),
        })
    }

    pub(super) fn inner(&self) -> inner::Experiment {
        let mut whole = copy!(self => inner::Experiment {
            name about sweep;
            scenario: self.scenario.as_ref().map(Scenario::inner),
            figures: self.figures.iter().map(Figure::inner).collect(),
            runs: self.runs.iter().map(Run::inner).collect(),
        });
        // Harm was worked out from the recordings, whether or not the additions were at hand.
        whole.measure(whole.metric_of_harm().as_slice());
        if whole.is_surveyed() {
            whole.measure(&InnerMetric::OF_DELAY);
        }
        whole
    }

    pub fn emulated(scenario: Scenario) -> Self {
        Self::of_whole(inner::Experiment::emulated(scenario.inner()))
    }

    /// Whether it is a path of a survey.
    pub fn is_route(&self) -> bool {
        self.sweep.as_ref().and_then(family_of).is_some()
    }

    /// Each algorithm's first run.
    pub fn first_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs
            .chunk_by(|a, b| a.algorithm == b.algorithm)
            .map(|runs| &runs[0])
    }

    pub fn runs_of<'a>(
        &'a self,
        algorithm: &'a Algorithm,
    ) -> impl Iterator<Item = &'a Run> + Clone {
        self.runs
            .iter()
            .filter(move |run| run.algorithm == *algorithm)
    }

    pub fn spread(&self, algorithm: &Algorithm, metric: Metric) -> Option<Spread> {
        Spread::of(
            self.runs_of(algorithm)
                .map(|run| run.figure(metric))
                .collect(),
        )
    }

    /// As [`Self::spread`], for any figure.
    pub fn spread_of(&self, algorithm: &Algorithm, metric: Measure) -> Option<Spread> {
        let mut whole = self.inner();
        if let Measure::Derived(metric) = metric {
            whole.measure(&[metric.inner()]);
        }
        whole.spread(algorithm, metric.inner())
    }

    /// Adds the runs that it does not have yet.
    pub fn absorb(&mut self, runs: Vec<Run>) {
        let mut whole = self.inner();
        whole.absorb(runs.iter().map(Run::inner).collect());
        self.runs = Self::of_whole(whole).runs;
    }
}

impl From<Whole<inner::Results>> for Results {
    fn from(whole: Whole<inner::Results>) -> Self {
        Self::of_whole(whole.0)
    }
}

impl Results {
    pub(super) fn of_whole(whole: inner::Results) -> Self {
        let experiments = whole
            .experiments
            .into_iter()
            .map(Experiment::of_whole)
            .collect();
        copy!(whole => Self { format kernel commit floors; experiments })
    }

    pub(super) fn inner(&self) -> inner::Results {
        let experiments = self.experiments.iter().map(Experiment::inner).collect();
        copy!(self => inner::Results { format kernel commit floors; experiments })
    }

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
        inner::Results::read(path).map(Self::of_whole)
    }

    /// Adds another file's results. Runs of one scenario come together, and a run in both counts once.
    pub fn merge(&mut self, other: Self) {
        let mut whole = self.inner();
        whole.merge(other.inner());
        *self = Self::of_whole(whole);
    }

    /// In the order that they first appear.
    pub fn algorithms(&self) -> Vec<&Algorithm> {
        let runs = self
            .experiments
            .iter()
            .flat_map(|experiment| &experiment.runs);
        inner::distinct(runs.map(|run| &run.algorithm))
    }

    pass_on! { write(path: &Path) -> Result<()>; }
}

impl Study {
    pub(super) fn of(whole: inner::Results) -> Self {
        let more =
            |it: &inner::Experiment| it.scenario.as_ref().map(Additions::of).unwrap_or_default();
        Self {
            additions: whole.experiments.iter().map(more).collect(),
            results: Results::of_whole(whole),
        }
    }

    pub(super) fn inner(&self) -> inner::Results {
        let mut whole = self.results.inner();
        for (more, experiment) in self.additions.iter().zip(&mut whole.experiments) {
            more.sidecar().add_to_experiment(experiment);
            experiment
                .scenario
                .iter_mut()
                .for_each(|it| more.unreleased.add_to(it));
        }
        whole
    }

    pub fn read(path: &Path) -> Result<Self> {
        let mut study = Self::of(inner::Results::read(path)?);
        if study.additions.iter().all(is_default) {
            study.additions.clear();
        }
        Ok(study)
    }

    /// As [`Results::merge`].
    pub fn merge(&mut self, other: Self) {
        let mut whole = self.inner();
        whole.merge(other.inner());
        *self = Self::of(whole);
    }

    pass_on! { write(path: &Path) -> Result<()>; }
}

impl Serialize for Study {
    // The interface lists the names that the derive gives.
    fn serialize<__S>(&self, __serializer: __S) -> core::result::Result<__S::Ok, __S::Error>
    where
        __S: Serializer,
    {
        self.inner().stored().serialize(__serializer)
    }
}

impl From<Results> for Study {
    fn from(results: Results) -> Self {
        Self {
            results,
            additions: Vec::new(),
        }
    }
}

impl Deref for Study {
    type Target = Results;

    fn deref(&self) -> &Results {
        &self.results
    }
}
