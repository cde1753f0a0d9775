// SPDX-License-Identifier: GPL-2.0

//! Tables of what theory expects: alone, or beside what was measured.

use super::Table;
use crate::{
    figures::prediction::{predict, Prediction},
    figures::results::{Experiment, Results, Spread},
    figures::study::paired,
    words::algorithm::Algorithm,
    words::scenario::{Additions, Scenario},
};

impl Table {
    /// A column for each algorithm.
    pub fn of_predictions(scenario: &Scenario, predictions: &[(&Algorithm, Prediction)]) -> Self {
        let row = |name: &str, cell: &dyn Fn(&Algorithm, &Prediction) -> String| -> Vec<String> {
            let cells = predictions
                .iter()
                .map(|(algorithm, prediction)| cell(algorithm, prediction));
            [name.to_owned()].into_iter().chain(cells).collect()
        };
        let mut rows = vec![row("model", &|_, prediction| prediction.model.to_owned())];
        for (quantity, _) in predictions
            .iter()
            .flat_map(|(_, prediction)| &prediction.figures)
        {
            let (label, decimals) = quantity.label(scenario);
            if rows.iter().all(|row| row[0] != label) {
                rows.push(row(&label, &|_, prediction| {
                    let found = prediction
                        .figures
                        .iter()
                        .find(|(other, _)| other == quantity);
                    found
                        .map(|(_, value)| format!("{value:.decimals$}"))
                        .unwrap_or_default()
                }));
            }
        }
        Self {
            header: row("figure", &|algorithm, _| algorithm.to_string()),
            rows,
        }
    }

    /// Each prediction that the runs can check, if there is any.
    pub fn of_errors(results: &Results) -> Option<Self> {
        Self::of_errors_extended(results, &[])
    }

    pub(super) fn of_errors_extended(results: &Results, additions: &[Additions]) -> Option<Self> {
        let plain = paired(results, additions).filter(|(_, more)| !more.changes_the_path());
        let rows: Vec<Vec<String>> = plain
            .flat_map(|(experiment, _)| errors(experiment))
            .collect();
        let header = [
            "scenario",
            "algorithm",
            "model",
            "figure",
            "predicted",
            "measured",
            "error, %",
        ];
        (!rows.is_empty()).then(|| Self {
            header: header.map(String::from).to_vec(),
            rows,
        })
    }
}

fn errors(experiment: &Experiment) -> Vec<Vec<String>> {
    // The models are of a steady state, so every flow must be under way before the figures begin.
    let steady = |scenario: &&Scenario| {
        !experiment.is_route()
            && scenario.check().is_ok()
            && scenario
                .flows
                .iter()
                .all(|flows| flows.last_start() < scenario.measured_from())
    };
    let Some(scenario) = experiment.scenario.as_ref().filter(steady) else {
        return Vec::new();
    };
    let mut rows = Vec::new();
    for algorithm in experiment.first_runs().map(|run| &run.algorithm) {
        let Ok(prediction) = predict(scenario, algorithm) else {
            continue;
        };
        for (quantity, predicted) in prediction.figures {
            let runs = experiment
                .runs
                .iter()
                .filter(|run| run.algorithm == *algorithm);
            let values = runs.filter_map(|run| quantity.measured(scenario, &run.recording));
            let Some(Spread { median, .. }) = Spread::of(values.collect()) else {
                continue;
            };
            let (label, decimals) = quantity.label(scenario);
            rows.push(vec![
                experiment.name.clone(),
                algorithm.to_string(),
                prediction.model.to_owned(),
                label,
                format!("{predicted:.decimals$}"),
                format!("{median:.decimals$}"),
                format!("{:+.1}", 100.0 * (predicted / median - 1.0)),
            ]);
        }
    }
    rows
}
