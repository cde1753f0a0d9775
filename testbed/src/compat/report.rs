// SPDX-License-Identifier: GPL-2.0

//! Reports of the released types.

use super::{
    results::{Results, Study},
    scenario::Scenario,
};
use crate::inner::{
    config::algorithm::Algorithm,
    metrics::prediction::Prediction,
    report::{self, Table},
};
use anyhow::Result;
use std::path::Path;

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

impl Table {
    pub fn of(results: &Results) -> Self {
        report::table::figures(&results.inner())
    }

    /// Of the scenarios that have several flows, if any does.
    pub fn of_flows(results: &Results) -> Option<Self> {
        report::flows::table(&results.inner())
    }

    /// Each prediction that the runs can check, if there is any.
    pub fn of_errors(results: &Results) -> Option<Self> {
        report::theory::errors(&results.inner())
    }

    /// A column for each algorithm.
    pub fn of_predictions(scenario: &Scenario, predictions: &[(&Algorithm, Prediction)]) -> Self {
        report::theory::predictions(&scenario.inner(), predictions)
    }
}
