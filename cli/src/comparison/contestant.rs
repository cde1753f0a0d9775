// SPDX-License-Identifier: GPL-2.0

//! The runs of one algorithm, with one set-up.

use super::statistics::mean;
use crate::text;
use htcp_common::iperf::Run;
use serde::Serialize;

#[derive(Serialize)]
pub struct Contestant<'a> {
    /// The algorithm, and whatever sets these runs apart from its others.
    pub label: String,
    algorithm: Option<String>,
    inherited_pacing: bool,
    pub throughput_bps: Figure,
    retransmits: Figure,
    pub retransmitted_share: Figure,
    pub added_delay_us: Figure,
    /// The algorithm of `--beside`, and what a flow of it kept beside this one.
    pub beside: Option<String>,
    pub kept_beside_bps: Figure,
    #[serde(skip)]
    pub base_rtt_us: Option<f64>,
    #[serde(skip)]
    pub runs: Vec<&'a Run>,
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
    fn of(runs: &[&Run], figure: impl Fn(&Run) -> Option<f64>) -> Self {
        let runs: Vec<f64> = runs.iter().copied().filter_map(figure).collect();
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

fn label(run: &Run, mut marks: Vec<String>) -> String {
    marks.extend(run.note.inherited_pacing.then(|| "paced".to_owned()));
    marks.extend((run.note.copy > 0).then(|| format!("copy {}", run.note.copy)));
    let name = run.algorithm.as_deref().unwrap_or("unknown");
    if marks.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({})", marks.join(", "))
    }
}

impl<'a> Contestant<'a> {
    /// Among `runs` with one set-up, which `marks` describe, in the order of their first runs.
    pub fn all(runs: &[&'a Run], marks: &[String], base_rtt_us: Option<f64>) -> Vec<Self> {
        let mut groups: Vec<(String, Vec<&Run>)> = Vec::new();
        for run in runs {
            let label = label(run, marks.to_vec());
            match groups.iter_mut().find(|(known, _)| *known == label) {
                Some((_, group)) => group.push(run),
                None => groups.push((label, vec![run])),
            }
        }
        groups
            .into_iter()
            .map(|(label, group)| Self::new(label, group, base_rtt_us))
            .collect()
    }

    fn new(label: String, runs: Vec<&'a Run>, base_rtt_us: Option<f64>) -> Self {
        let beside = runs
            .iter()
            .find_map(|run| Some(run.note.beside.as_ref()?.algorithm.clone()));
        let kept = |run: &Run| {
            run.note
                .beside
                .as_ref()
                .filter(|it| Some(&it.algorithm) == beside.as_ref())
                .map(|it| it.bits_per_second)
        };
        Self {
            label,
            kept_beside_bps: Figure::of(&runs, kept),
            beside,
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
            self.added_delay_us.cell(text::millis),
            self.kept_beside_bps.cell(text::rate),
        ]
    }
}
