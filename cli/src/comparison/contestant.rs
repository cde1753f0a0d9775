// SPDX-License-Identifier: GPL-2.0

//! The runs of one algorithm, with one set-up.

use super::statistics::mean;
use crate::text;
use htcp_common::iperf::Run;
use serde::Serialize;

#[derive(Serialize)]
pub struct Contestant {
    /// The algorithm, and whatever sets these runs apart from its others.
    pub label: String,
    algorithm: Option<String>,
    inherited_pacing: bool,
    pub throughput_bps: Figure,
    retransmits: Figure,
    pub retransmitted_share: Figure,
    pub added_delay_us: Figure,
    #[serde(skip)]
    pub base_rtt_us: Option<f64>,
    #[serde(skip)]
    pub runs: Vec<Run>,
}

/// The rest is none if no run has the figure.
#[derive(Serialize)]
pub struct Figure {
    pub runs: Vec<f64>,
    pub mean: Option<f64>,
    least: Option<f64>,
    most: Option<f64>,
}

impl Figure {
    fn of(runs: &[Run], figure: impl Fn(&Run) -> Option<f64>) -> Self {
        let runs: Vec<f64> = runs.iter().filter_map(figure).collect();
        Self {
            mean: (!runs.is_empty()).then(|| mean(&runs)),
            least: runs.iter().copied().min_by(f64::total_cmp),
            most: runs.iter().copied().max_by(f64::total_cmp),
            runs,
        }
    }

    fn cell(&self, show: fn(f64) -> String) -> String {
        match [self.mean, self.least, self.most].map(|value| value.map(show)) {
            [Some(mean), Some(least), Some(most)] if least != most => {
                // The unit is given once, if all three have the same.
                let unit = mean.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
                match (least.strip_suffix(unit), most.strip_suffix(unit)) {
                    (Some(least), Some(most)) => format!("{mean} ({least}–{most})"),
                    _ => format!("{mean} ({least} – {most})"),
                }
            }
            [mean, ..] => mean.unwrap_or("-".to_owned()),
        }
    }
}

/// Runs that differ in any of these cannot be pooled.
fn setup(run: &Run) -> [String; 3] {
    let direction = match (run.is_bidirectional, run.is_reverse) {
        (true, _) => "both ways",
        (_, true) => "reverse",
        _ => "forward",
    };
    [
        run.server.clone(),
        direction.to_owned(),
        format!("{} stream(s)", run.flows.len()),
    ]
}

/// The places in [`setup`] at which some runs differ.
pub fn differences(runs: &[Run]) -> Vec<usize> {
    let setups: Vec<[String; 3]> = runs.iter().map(setup).collect();
    let differs = |&place: &usize| setups.iter().any(|it| it[place] != setups[0][place]);
    (0..3).filter(differs).collect()
}

fn label(run: &Run, differences: &[usize]) -> String {
    let own = setup(run);
    let mut marks: Vec<String> = differences.iter().map(|&it| own[it].clone()).collect();
    marks.extend(run.note.inherited_pacing.then(|| "paced".to_owned()));
    marks.extend((run.note.copy > 0).then(|| format!("copy {}", run.note.copy)));
    let name = run.algorithm.as_deref().unwrap_or("unknown");
    if marks.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({})", marks.join(", "))
    }
}

impl Contestant {
    /// In the order of their first runs.
    pub fn all(runs: &[Run], differences: &[usize]) -> Vec<Self> {
        let mut groups: Vec<(String, Vec<Run>)> = Vec::new();
        for run in runs {
            let label = label(run, differences);
            match groups.iter_mut().find(|(known, _)| *known == label) {
                Some((_, group)) => group.push(run.clone()),
                None => groups.push((label, vec![run.clone()])),
            }
        }
        groups
            .into_iter()
            .map(|(label, group)| Self::new(label, group, runs))
            .collect()
    }

    fn new(label: String, runs: Vec<Run>, all: &[Run]) -> Self {
        let on_same_path = all.iter().filter(|run| run.server == runs[0].server);
        let base_rtt_us = on_same_path
            .filter_map(Run::least_rtt_us)
            .min_by(f64::total_cmp);
        Self {
            label,
            algorithm: runs[0].algorithm.clone(),
            inherited_pacing: runs[0].note.inherited_pacing,
            throughput_bps: Figure::of(&runs, |run| Some(run.bits_per_second)),
            retransmits: Figure::of(&runs, |run| run.retransmits),
            retransmitted_share: Figure::of(&runs, Run::retransmitted),
            added_delay_us: Figure::of(&runs, |run| {
                Some((run.mean_rtt_us()? - base_rtt_us?).max(0.0))
            }),
            base_rtt_us,
            runs,
        }
    }

    pub fn row(&self) -> Vec<String> {
        vec![
            self.label.clone(),
            self.runs.len().to_string(),
            self.throughput_bps.cell(text::rate),
            self.retransmitted_share.cell(text::percent),
            self.added_delay_us
                .cell(|micros| format!("{:.1} ms", micros / 1e3)),
        ]
    }
}
