// SPDX-License-Identifier: GPL-2.0

//! Reports of the released types.

use super::{
    prediction::Prediction,
    results::{Results, Study},
    scenario::Scenario,
};
use anyhow::Result;
use htcp_testbed_core::{config::algorithm::Algorithm, report};
use std::{fmt, path::Path};

/// Prints the tables, and writes `report.html` and the CSV files into `folder`.
pub fn show(results: &Results, folder: &Path) -> Result<()> {
    report::show(&results.inner(), folder)
}

/// As [`show`], with the scenarios' additions.
pub fn show_study(study: &Study, folder: &Path) -> Result<()> {
    report::show(&study.inner(), folder)
}

/// Writes `results.json` and shows it. What the folder held before moves to `earlier/N`.
pub fn publish(results: &Results, folder: &Path) -> Result<()> {
    report::publish(&results.inner(), folder)
}

/// As [`publish`], with the scenarios' additions.
pub fn publish_study(study: &Study, folder: &Path) -> Result<()> {
    report::publish(&study.inner(), folder)
}

/// The first scenario's rates, or throughput against loss, as a picture that stands alone.
pub fn figure(results: &Results) -> Result<String> {
    report::figure(&results.inner())
}

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn from_inner(table: report::Table) -> Self {
        copy!(table => Self { header rows })
    }

    pub fn of(results: &Results) -> Self {
        Self::from_inner(report::table::figures(&results.inner()))
    }

    /// Of the scenarios that have several flows, if any does.
    pub fn of_flows(results: &Results) -> Option<Self> {
        report::flows::table(&results.inner()).map(Self::from_inner)
    }

    /// Each prediction that the runs can check, if there is any.
    pub fn of_errors(results: &Results) -> Option<Self> {
        report::theory::errors(&results.inner()).map(Self::from_inner)
    }

    /// A column for each algorithm.
    pub fn of_predictions(scenario: &Scenario, predictions: &[(&Algorithm, Prediction)]) -> Self {
        let each = predictions.iter().map(|(name, it)| (*name, it.inner()));
        Self::from_inner(report::theory::predictions(
            &scenario.inner(),
            &Vec::from_iter(each),
        ))
    }
}

/// As Markdown, which reads well in a terminal too.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        copy!(self => report::Table { header rows }).fmt(f)
    }
}
