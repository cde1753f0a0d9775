// SPDX-License-Identifier: GPL-2.0

//! Shows results: as tables, as one HTML page and as CSV.

mod csv;
mod delay;
pub mod flows;
mod harm;
mod html;
mod loss;
mod plot;
mod series;
mod survey;
pub mod table;
pub mod theory;
mod timelines;
mod trade;

pub use table::Table;
pub(crate) use {loss::LOSS_AXIS, table::cell};

use crate::{
    metrics::results::{Experiment, Results},
    system::{
        files::write_whole,
        terminal::{inert, remark, say},
    },
};
use anyhow::{Context, Result};
use std::{fs, path::Path};

pub const RESULTS: &str = "results.json";
const PAGE: &str = "report.html";
/// In this many flows' table a terminal's reader would lose the figures.
const MOST_FLOW_ROWS: usize = 48;

/// Prints the tables, and writes `report.html` and the CSV files into `folder`.
pub fn show(results: &Results, folder: &Path) -> Result<()> {
    let (figures, errors) = (table::figures(results), theory::errors(results));
    let page = html::page(results, &figures, errors.as_ref());
    let known = table::known_differences(results);
    let flows =
        flows::table(results).filter(|flows| flows.rows.len() <= MOST_FLOW_ROWS && !results.floors);
    let tables = [
        Some(figures),
        Some(known),
        flows,
        errors,
        Some(table::stated_limits(results)),
    ]
    .into_iter()
    .flatten();
    let parts = tables
        .filter(|table| !table.rows.is_empty())
        .map(|table| table.to_string());
    say(parts
        .chain(survey::in_words(results))
        .chain(harm::in_words(results))
        .chain(delay::in_words(results))
        .collect::<Vec<_>>()
        .join("\n\n"));
    write_whole(&folder.join(PAGE), page?.as_bytes())?;
    csv::write(results, folder)?;
    remark(format!(
        "The plots are in {}",
        inert(&folder.join(PAGE).to_string_lossy())
    ));
    Ok(())
}

/// Writes `results.json` and shows it. What the folder held before moves to `earlier/N`.
pub fn publish(results: &Results, folder: &Path) -> Result<()> {
    // Whatever goes wrong, the results are not lost for it.
    let draft = folder.join(format!("{RESULTS}.{}", std::process::id()));
    results.write(&draft)?;
    if folder.join(RESULTS).exists() {
        set_aside(folder).with_context(|| {
            format!(
                "cannot set the earlier results aside; the new ones are in {}",
                draft.display()
            )
        })?;
    }
    fs::rename(draft, folder.join(RESULTS))?;
    show(results, folder)
}

fn set_aside(folder: &Path) -> Result<()> {
    let earlier = folder.join("earlier");
    fs::create_dir_all(&earlier)?;
    let numbers = fs::read_dir(&earlier)?
        .flatten()
        .filter_map(|entry| entry.file_name().to_str()?.parse::<u64>().ok());
    let place = earlier.join((numbers.max().unwrap_or(0) + 1).to_string());
    fs::create_dir(&place)?;
    for name in [RESULTS, PAGE]
        .iter()
        .chain(&csv::FILES)
        .filter(|name| folder.join(name).exists())
    {
        fs::rename(folder.join(name), place.join(name))?;
    }
    remark(format!(
        "The earlier results are now in {}",
        inert(&place.to_string_lossy())
    ));
    Ok(())
}

/// The first scenario's rates, throughput against loss, or a survey's throughput against delay, as a picture that stands alone.
pub fn figure(results: &Results) -> Result<String> {
    if let Some(curves) = loss::figure(results) {
        return curves;
    }
    let paths = Vec::from_iter(results.experiments.iter().filter(|it| it.is_surveyed()));
    if let Some(plot) = trade::of_paths("against delay", &paths)? {
        return Ok(plot);
    }
    timelines::figure(first_scenario(results)?)
}

/// The cwnd and the RTT of each flow in the first run, as a picture that stands alone.
pub fn window_figure(results: &Results) -> Result<String> {
    timelines::window_figure(first_scenario(results)?)
}

fn first_scenario(results: &Results) -> Result<&Experiment> {
    results
        .experiments
        .first()
        .context("the results hold no scenario")
}
