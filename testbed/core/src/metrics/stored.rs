// SPDX-License-Identifier: GPL-2.0

//! The file `results.json`. `docs/testbed.md` describes its format.

use super::results::{Experiment, Results, FORMAT};
use crate::{
    config::lenient::is_default,
    config::metric::Metric,
    config::scenario::{AckBatches, Change, Figure, LossBursts, Scenario},
    config::units::Time,
    system::{files::write_whole, terminal::inert},
};
use anyhow::{ensure, Context, Result};
use serde::{Deserialize, Serialize};
use std::{fs, path::Path};

/// Fields that release 0.4.0 stored beside each experiment, and not in its scenario. They are still
/// written there too, for the programs that read them.
#[derive(Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Sidecar {
    #[serde(skip_serializing_if = "is_default")]
    pub ack_batches: Option<AckBatches>,
    #[serde(skip_serializing_if = "is_default")]
    pub loss_bursts: Option<LossBursts>,
    #[serde(skip_serializing_if = "is_default")]
    pub mtu_changes: Vec<MtuChange>,
    #[serde(skip_serializing_if = "is_default")]
    pub derived: Vec<Metric>,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: Vec<Limit>,
}

/// The first bottleneck's MTU falls.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct MtuChange {
    pub at: Time,
    pub mtu: u32,
}

impl MtuChange {
    #[doc(hidden)]
    pub fn new(at: Time, mtu: u32) -> Self {
        Self { at, mtu }
    }
}

#[derive(PartialEq, Deserialize, Serialize)]
pub struct Limit {
    pub metric: Metric,
    pub bound: f64,
    pub known_difference: Option<String>,
}

impl Sidecar {
    pub fn of(scenario: &Scenario) -> Self {
        let fall = |change: &Change| Some(MtuChange::new(change.at, change.mtu?));
        let limit = |figure: &Figure| {
            Some(Limit {
                metric: figure.metric,
                bound: figure.limit?,
                known_difference: figure.known_difference.clone(),
            })
        };
        let metrics = scenario.figures.iter().map(|figure| figure.metric);
        Self {
            ack_batches: scenario.ack_batches,
            loss_bursts: scenario.loss_bursts,
            mtu_changes: scenario
                .changes_in_order()
                .iter()
                .filter_map(fall)
                .collect(),
            derived: metrics.filter(|metric| metric.is_supplement()).collect(),
            limits: scenario.figures.iter().filter_map(limit).collect(),
        }
    }

    /// It changes nothing in the scenario that it was made from.
    pub fn add_to(&self, scenario: &mut Scenario) {
        scenario.ack_batches = scenario.ack_batches.or(self.ack_batches);
        scenario.loss_bursts = scenario.loss_bursts.or(self.loss_bursts);
        for fall in &self.mtu_changes {
            let at_that_time = || {
                scenario
                    .changes
                    .iter()
                    .filter(|change| change.at == fall.at)
            };
            if at_that_time().all(|change| change.mtu != Some(fall.mtu)) {
                if let Some(change) = scenario
                    .changes
                    .iter_mut()
                    .rfind(|change| change.at == fall.at)
                {
                    change.mtu = Some(fall.mtu);
                }
            }
        }
        self.add_to_figures(&mut scenario.figures);
    }

    /// The runs get the figures that they lack.
    pub fn add_to_experiment(&self, experiment: &mut Experiment) {
        experiment
            .scenario
            .iter_mut()
            .for_each(|scenario| self.add_to(scenario));
        self.add_to_figures(&mut experiment.figures);
        experiment.measure(&self.derived);
    }

    fn add_to_figures(&self, figures: &mut Vec<Figure>) {
        for &metric in &self.derived {
            if figures.iter().all(|figure| figure.metric != metric) {
                figures.push(metric.into());
            }
        }
        for limit in &self.limits {
            let alike = figures
                .iter_mut()
                .find(|figure| figure.metric == limit.metric);
            if let Some(figure) = alike.filter(|figure| figure.limit.is_none()) {
                (figure.limit, figure.known_difference) =
                    (Some(limit.bound), limit.known_difference.clone());
            }
        }
    }
}

impl Results {
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        #[derive(Deserialize)]
        struct Sidecars {
            #[serde(default)]
            additions: Vec<Sidecar>,
        }
        let read = || {
            ensure!(
                !path.is_dir(),
                "it is a folder; name the results.json in it"
            );
            ensure!(
                path.exists(),
                "there is no such file; 'run' writes results/run/results.json"
            );
            let bytes = fs::read(path)?;
            let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
            let Version { format } =
                serde_json::from_str(&text).context("it is not a results.json of the testbed")?;
            ensure!(
                format == FORMAT,
                "it has format {format} and this testbed reads {FORMAT}; use a newer testbed"
            );
            let mut results: Self = serde_json::from_str(&text)?;
            let Sidecars { additions } = serde_json::from_str(&text)?;
            for (sidecar, experiment) in additions.iter().zip(&mut results.experiments) {
                sidecar.add_to_experiment(experiment);
            }
            // Earlier releases stored the RTTs, but not these figures.
            for path in results.experiments.iter_mut().filter(|it| it.is_surveyed()) {
                path.measure(&Metric::OF_DELAY);
            }
            Ok(results)
        };
        read().with_context(|| inert(&path.to_string_lossy()))
    }

    /// As the file has them.
    pub fn stored(&self) -> impl Serialize + '_ {
        #[derive(Serialize)]
        struct File<'a> {
            #[serde(flatten)]
            results: &'a Results,
            #[serde(skip_serializing_if = "has_nothing")]
            additions: Vec<Sidecar>,
        }
        fn has_nothing(sidecars: &[Sidecar]) -> bool {
            sidecars.iter().all(is_default)
        }
        let sidecar = |it: &Experiment| it.scenario.as_ref().map(Sidecar::of).unwrap_or_default();
        File {
            results: self,
            additions: self.experiments.iter().map(sidecar).collect(),
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_whole(path, &serde_json::to_vec(&self.stored())?)
    }
}
