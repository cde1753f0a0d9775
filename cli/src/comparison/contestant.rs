// SPDX-License-Identifier: GPL-2.0

//! The runs of one algorithm, with one set-up. A span of live traffic counts as a run.

use super::statistics::mean;
use htcp_common::iperf::Run;
use serde::Serialize;

/// What one run has shown.
#[derive(Default)]
pub struct Sample {
    pub algorithm: Option<String>,
    pub inherited_pacing: bool,
    /// 1 for an algorithm that is set against itself, in its second place.
    pub copy: u32,
    pub throughput_bps: f64,
    pub retransmits: Option<f64>,
    pub retransmitted_share: Option<f64>,
    pub added_delay_us: Option<f64>,
    /// The other traffic that was measured, and its throughput.
    pub beside: Option<(String, f64)>,
    /// Its own figures, in a further run beside that traffic.
    pub beside_throughput_bps: Option<f64>,
    pub beside_added_delay_us: Option<f64>,
    /// That traffic's own further figures.
    pub others_retransmitted_share: Option<f64>,
    pub others_added_delay_us: Option<f64>,
    /// Seconds into the run, and Mbit/s.
    pub over_time: Vec<(f64, f64)>,
}

/// Its figures are those of a [`Sample`].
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
    pub beside: Option<String>,
    pub kept_beside_bps: Figure,
    pub beside_throughput_bps: Figure,
    pub beside_added_delay_us: Figure,
    pub others_retransmitted_share: Figure,
    pub others_added_delay_us: Figure,
    #[serde(skip)]
    pub base_rtt_us: Option<f64>,
    #[serde(skip)]
    pub runs: Vec<Sample>,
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
    fn of(runs: &[Sample], figure: impl Fn(&Sample) -> Option<f64>) -> Self {
        let runs: Vec<f64> = runs.iter().filter_map(figure).collect();
        Self {
            mean: (!runs.is_empty()).then(|| mean(&runs)),
            least: runs.iter().copied().min_by(f64::total_cmp),
            most: runs.iter().copied().max_by(f64::total_cmp),
            runs,
        }
    }

    pub fn cell(&self, show: fn(f64) -> String) -> String {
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

impl Sample {
    pub fn of(run: &Run, base_rtt_us: Option<f64>) -> Self {
        let (added, beside) = (
            |rtt_us: Option<f64>| Some((rtt_us? - base_rtt_us?).max(0.0)),
            run.note.beside.as_ref(),
        );
        Self {
            algorithm: run.algorithm.clone(),
            inherited_pacing: run.note.inherited_pacing,
            copy: run.note.copy,
            throughput_bps: run.bits_per_second,
            retransmits: run.retransmits,
            retransmitted_share: run.retransmitted(),
            added_delay_us: added(run.mean_rtt_us()),
            beside: beside.map(|it| (it.algorithm.clone(), it.bits_per_second)),
            beside_throughput_bps: beside.and_then(|it| it.own_bits_per_second),
            beside_added_delay_us: added(beside.and_then(|it| it.own_rtt_us)),
            over_time: rate_over_time(run),
            ..Self::default()
        }
    }

    fn label(&self, mut marks: Vec<String>) -> String {
        marks.extend(self.inherited_pacing.then(|| "paced".to_owned()));
        marks.extend((self.copy > 0).then(|| format!("copy {}", self.copy)));
        let name = self.algorithm.as_deref().unwrap_or("unknown");
        if marks.is_empty() {
            name.to_owned()
        } else {
            format!("{name} ({})", marks.join(", "))
        }
    }
}

/// By the second, as shorter intervals show only the lumps in which iperf3 writes.
fn rate_over_time(run: &Run) -> Vec<(f64, f64)> {
    let (mut points, mut time, mut began, mut bytes) = (Vec::new(), 0.0, 0.0, 0.0);
    for (place, interval) in run
        .flows
        .first()
        .iter()
        .flat_map(|flow| flow.intervals.iter().enumerate())
    {
        bytes += run
            .flows
            .iter()
            .filter_map(|flow| flow.intervals.get(place)?.bytes)
            .sum::<f64>();
        time += interval.seconds.unwrap_or(0.0);
        if time - began > 0.95 {
            points.push((time, 8e-6 * bytes / (time - began)));
            (began, bytes) = (time, 0.0);
        }
    }
    points
}

impl Contestant {
    /// Among `runs` with one set-up, which `marks` describe, in the order of their first runs.
    pub fn all(
        runs: impl Iterator<Item = Sample>,
        marks: &[String],
        base_rtt_us: Option<f64>,
    ) -> Vec<Self> {
        let mut groups: Vec<(String, Vec<Sample>)> = Vec::new();
        for run in runs {
            let label = run.label(marks.to_vec());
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

    fn new(label: String, runs: Vec<Sample>, base_rtt_us: Option<f64>) -> Self {
        let beside = runs.iter().find_map(|run| Some(run.beside.clone()?.0));
        let of_beside = |figure: fn(&Sample) -> Option<f64>| {
            Figure::of(&runs, |run| {
                figure(run).filter(|_| run.beside.as_ref().map(|it| &it.0) == beside.as_ref())
            })
        };
        Self {
            label,
            algorithm: runs[0].algorithm.clone(),
            inherited_pacing: runs[0].inherited_pacing,
            throughput_bps: Figure::of(&runs, |run| Some(run.throughput_bps)),
            retransmits: Figure::of(&runs, |run| run.retransmits),
            retransmitted_share: Figure::of(&runs, |run| run.retransmitted_share),
            added_delay_us: Figure::of(&runs, |run| run.added_delay_us),
            kept_beside_bps: of_beside(|run| Some(run.beside.as_ref()?.1)),
            beside_throughput_bps: of_beside(|run| run.beside_throughput_bps),
            beside_added_delay_us: of_beside(|run| run.beside_added_delay_us),
            others_retransmitted_share: of_beside(|run| run.others_retransmitted_share),
            others_added_delay_us: of_beside(|run| run.others_added_delay_us),
            beside,
            base_rtt_us,
            runs,
        }
    }
}
