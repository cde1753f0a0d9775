// SPDX-License-Identifier: GPL-2.0

//! The figures: a row for each, and a column for each algorithm.

use crate::{
    figures::results::{Experiment, Results, Spread},
    figures::study::paired,
    figures::verdict::{holds_limits, Verdict},
    system::terminal::inert,
    words::metric::Measure,
    words::scenario::{Additions, Figure},
};
use std::fmt;

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(header: &[&str], rows: Vec<Vec<String>>) -> Self {
        let header = header.iter().map(|&title| title.to_owned()).collect();
        Self { header, rows }
    }

    pub fn of(results: &Results) -> Self {
        Self::of_extended(results, &[])
    }

    pub(super) fn of_extended(results: &Results, additions: &[Additions]) -> Self {
        let algorithms = results.algorithms();
        let mut header = vec!["scenario".to_owned(), "figure".to_owned()];
        header.extend(algorithms.iter().map(ToString::to_string));
        header.extend(["floor".to_owned(), "target".to_owned(), "paper".to_owned()]);
        let mut rows = Vec::new();
        for (experiment, additions) in paired(results, additions).filter(|(it, _)| !it.is_route()) {
            let row = |metric: Measure, target: String, paper: String| {
                let (label, decimals) = metric.label();
                let spreads = algorithms
                    .iter()
                    .map(|algorithm| experiment.spread_of(algorithm, metric));
                let cells =
                    spreads.map(|spread| spread.map(|it| cell(it, decimals)).unwrap_or_default());
                let floor = results
                    .floors
                    .then(|| floor(experiment, &additions, metric));
                let names = [experiment.name.clone(), label.to_owned()];
                names
                    .into_iter()
                    .chain(cells)
                    .chain([floor.unwrap_or_default(), target, paper])
                    .collect()
            };
            for figure in &experiment.figures {
                let target = Verdict::of(experiment, figure).target;
                let target = target
                    .map(|met| format!("{} {}", range(figure), if met { "met" } else { "missed" }));
                let paper = figure.paper.clone().unwrap_or_default();
                rows.push(row(
                    Measure::Stored(figure.metric),
                    target.unwrap_or_default(),
                    paper,
                ));
            }
            for &metric in &additions.derived {
                rows.push(row(Measure::Derived(metric), String::new(), String::new()));
            }
        }
        let mut table = Self { header, rows };
        table.drop_empty_columns();
        table
    }

    /// Where the scenarios accept a loss to `tcp_htcp`, and why.
    pub(super) fn of_known_differences(results: &Results, additions: &[Additions]) -> Self {
        let mut rows = Vec::new();
        for (experiment, additions) in paired(results, additions).filter(|_| results.floors) {
            rows.extend(additions.limits.into_iter().filter_map(|limit| {
                let label = limit.metric.label().0.to_owned();
                Some(vec![
                    experiment.name.clone(),
                    label,
                    limit.bound.to_string(),
                    limit.known_difference?,
                ])
            }));
        }
        Self::new(&["scenario", "figure", "bound", "known difference"], rows)
    }

    pub(super) fn drop_empty_columns(&mut self) {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                for row in self.rows.iter_mut().chain([&mut self.header]) {
                    row.remove(column);
                }
            }
        }
    }
}

fn floor(experiment: &Experiment, additions: &Additions, metric: Measure) -> String {
    let is_known = additions
        .limit_of(metric)
        .is_some_and(|limit| limit.known_difference.is_some());
    match (holds_limits(experiment, additions, metric), is_known) {
        (false, _) => "MISSED",
        (true, false) => "holds",
        (true, true) => "holds (known)",
    }
    .to_owned()
}

/// The median, and the range if seeds differ.
pub(crate) fn cell(spread: Spread, decimals: usize) -> String {
    let [median, least, most] = [spread.median, spread.least, spread.most].map(|value| {
        if value.is_finite() {
            format!("{value:.decimals$}")
        } else {
            "never".to_owned()
        }
    });
    if least == most {
        median
    } else {
        format!("{median} ({least}–{most})")
    }
}

fn range(figure: &Figure) -> String {
    match (figure.at_least, figure.at_most) {
        (Some(least), Some(most)) => format!("{least}–{most}"),
        (Some(least), None) => format!("≥ {least}"),
        (None, Some(most)) => format!("≤ {most}"),
        (None, None) => String::new(),
    }
}

/// As Markdown, which reads well in a terminal too.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = |row: &Vec<String>| -> Vec<String> {
            row.iter()
                .map(|cell| inert(cell).replace('|', "\\|"))
                .collect()
        };
        let mut table = comfy_table::Table::new();
        table
            .load_preset(comfy_table::presets::ASCII_MARKDOWN)
            .set_header(plain(&self.header))
            .add_rows(self.rows.iter().map(plain));
        table.fmt(f)
    }
}
