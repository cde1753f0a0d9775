// SPDX-License-Identifier: GPL-2.0

//! Which algorithm is better, in plain words.

use super::contestant::Contestant;
use super::statistics::Lead;
use crate::text::{percent, rate};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Better,
    NoDifference,
    TooFewRuns,
}

#[derive(Serialize)]
pub struct Verdict {
    outcome: Outcome,
    /// The fastest, if it is better than any other.
    best: Option<String>,
    /// The fastest against each other one. The baseline is first.
    comparisons: Vec<Comparison>,
    pub sentences: Vec<String>,
}

#[derive(Serialize)]
struct Comparison {
    algorithm: String,
    against: String,
    is_better: bool,
    #[serde(flatten)]
    throughput: Lead,
}

impl Verdict {
    /// `is_limited` tells whether a host held most of the runs back.
    pub fn of(all: &[Contestant], is_limited: bool) -> Self {
        let repeated: Vec<&Contestant> = all.iter().filter(|it| it.runs.len() >= 2).collect();
        let speed = |contestant: &Contestant| contestant.throughput_bps.mean.unwrap_or_default();
        let fastest = repeated
            .iter()
            .copied()
            .max_by(|one, other| speed(one).total_cmp(&speed(other)));
        let Some(fastest) = fastest.filter(|_| repeated.len() >= 2) else {
            let sentence =
                "There is no verdict, since that takes two runs or more of two algorithms or more.";
            return Self {
                outcome: Outcome::TooFewRuns,
                best: None,
                comparisons: Vec::new(),
                sentences: vec![sentence.to_owned()],
            };
        };
        // Any of them could have been the fastest, so every pair counts.
        let pairs = repeated.len() * (repeated.len() - 1) / 2;
        let (mut comparisons, mut lines) = (Vec::new(), Vec::new());
        for other in repeated.iter().filter(|other| other.label != fastest.label) {
            if let Some(lead) = Lead::of(
                &fastest.throughput_bps.runs,
                &other.throughput_bps.runs,
                pairs,
            ) {
                lines.push(against(fastest, other, lead));
                let (algorithm, against) = (fastest.label.clone(), other.label.clone());
                comparisons.push(Comparison {
                    algorithm,
                    against,
                    is_better: lead.is_real(),
                    throughput: lead,
                });
            }
        }
        let named = |is_better: bool| {
            let chosen = comparisons.iter().filter(|it| it.is_better == is_better);
            chosen
                .map(|it| it.against.as_str())
                .collect::<Vec<_>>()
                .join(" and ")
        };
        let (name, beaten, tied) = (&fastest.label, named(true), named(false));
        let mut verdict = match (beaten.is_empty(), tied.is_empty()) {
            (true, _) => {
                "Verdict: there is no difference in throughput beyond the noise.".to_owned()
            }
            (_, true) => format!("Verdict: {name} is better than {beaten}."),
            _ => {
                format!("Verdict: {name} is better than {beaten}, and cannot be told from {tied}.")
            }
        };
        if is_limited {
            verdict += " But a host limited most runs, so fix that and compare again.";
        }
        lines.push(verdict);
        Self {
            outcome: if beaten.is_empty() {
                Outcome::NoDifference
            } else {
                Outcome::Better
            },
            best: (!beaten.is_empty()).then(|| name.clone()),
            comparisons,
            sentences: lines,
        }
    }
}

fn against(fastest: &Contestant, other: &Contestant, lead: Lead) -> String {
    let signed = |bps: f64| format!("{}{}", if bps < 0.0 { '-' } else { '+' }, rate(bps.abs()));
    let share = match lead.ratio {
        ratio @ 2.0.. => format!("{ratio:.1} times the throughput"),
        ratio => format!("{:+.1}% throughput", 100.0 * (ratio - 1.0)),
    };
    let throughput = format!(
        "{share}, or {} (95% confidence: {} to {})",
        signed(lead.difference_bps),
        signed(lead.low_bps),
        signed(lead.high_bps)
    );
    let resent = fastest
        .retransmitted_share
        .mean
        .zip(other.retransmitted_share.mean);
    let resent = resent.map_or(String::new(), |(own, others)| {
        format!(
            ", and {} retransmitted against {}",
            percent(own),
            percent(others)
        )
    });
    format!(
        "{} against {}: {throughput}{resent}.",
        fastest.label, other.label
    )
}
