// SPDX-License-Identifier: GPL-2.0

//! All that a results file holds.

use super::results::{Experiment, Results};
use crate::{
    system::{files::write_whole, terminal::inert},
    words::scenario::{Additions, Case},
};
use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use std::{fs, ops::Deref, path::Path};

/// Results, with the additions of their scenarios.
#[derive(Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Study {
    #[serde(flatten)]
    pub results: Results,
    /// For each experiment in turn. Any beyond the end have none.
    #[serde(skip_serializing_if = "has_nothing")]
    pub additions: Vec<Additions>,
}

fn has_nothing(additions: &[Additions]) -> bool {
    additions.iter().all(|each| *each == Additions::default())
}

impl Study {
    /// With no runs yet.
    pub(crate) fn of(kernel: String, commit: String, cases: Vec<Case>) -> Self {
        let split = |case: Case| {
            let about = case.summary();
            (
                Experiment {
                    about,
                    ..Experiment::emulated(case.base)
                },
                case.additions,
            )
        };
        let (experiments, additions) = cases.into_iter().map(split).unzip();
        Self {
            results: Results::new(kernel, commit, experiments),
            additions,
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Rest {
            #[serde(default)]
            additions: Vec<Additions>,
        }
        let (results, bytes) = (Results::read(path)?, fs::read(path)?);
        let Rest { additions } = serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0)
            .with_context(|| inert(&path.to_string_lossy()))?;
        Ok(Self { results, additions })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_whole(path, &serde_json::to_vec(self)?)
    }

    /// As [`Results::merge`].
    pub fn merge(&mut self, other: Self) {
        let (ours, theirs) = (self.experiments.len(), other.additions);
        self.additions.resize(ours, Additions::default());
        let appended = self.results.merge_telling(other.results);
        let additions = appended
            .into_iter()
            .map(|place| theirs.get(place).cloned().unwrap_or_default());
        self.additions.extend(additions);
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

/// Each experiment, with its additions.
pub(crate) fn paired<'a>(
    results: &'a Results,
    additions: &'a [Additions],
) -> impl Iterator<Item = (&'a Experiment, Additions)> {
    let additions = additions
        .iter()
        .cloned()
        .chain(std::iter::repeat(Additions::default()));
    results.experiments.iter().zip(additions)
}
