// SPDX-License-Identifier: GPL-2.0

//! One algorithm against another, on each figure.

use super::{contestant::Contestant, statistics::Lead};
use crate::text::{millis, percent, rate};
use serde::Serialize;
use std::cmp::Ordering;

/// Smaller differences are of no use, however certain they are. This is a share of the lower throughput.
const LEAST_THROUGHPUT: f64 = 0.01;
/// Of the shorter RTT, and in microseconds.
const LEAST_DELAY: (f64, f64) = (0.1, 1000.0);
/// Of all segments.
const LEAST_RETRANSMITS: f64 = 0.001;
/// Of what the other flow keeps, which luck moves far.
const LEAST_HARM: f64 = 0.1;

/// The intervals hold for all of the figures together.
pub fn figures_in(contestant: &Contestant) -> usize {
    3 + usize::from(contestant.beside.is_some())
}

#[derive(Serialize)]
pub struct Pair {
    pub algorithm: String,
    pub against: String,
    /// Whether it is clearly ahead on one figure, and a deficit that matters is ruled out on all.
    pub is_better: bool,
    pub is_trade: bool,
    ratio: f64,
    difference_bps: f64,
    low_bps: f64,
    high_bps: f64,
    added_delay_us: Option<Lead>,
    retransmitted_share: Option<Lead>,
    kept_beside_bps: Option<Lead>,
    ahead_on: Vec<&'static str>,
    behind_on: Vec<&'static str>,
    /// The figures on which it is not clearly behind, but may be.
    undecided_on: Vec<&'static str>,
    /// About how many more runs of each would settle those. There is none if no number would.
    pub runs_to_settle: Option<usize>,
    #[serde(skip)]
    pub standings: Vec<Standing>,
}

/// How it stands on one figure.
pub struct Standing {
    key: &'static str,
    pub title: &'static str,
    lead: Lead,
    /// The same, turned so that more is better.
    merit: Lead,
    /// The least difference that matters.
    least: f64,
    /// As in "122.0 ms of added delay against 6.0 ms".
    words: String,
    show: fn(f64) -> String,
}

impl Standing {
    /// Greater is better.
    fn order(&self) -> Ordering {
        self.merit.beyond(self.least)
    }

    fn is_undecided(&self) -> bool {
        self.merit.may_trail(self.least)
    }

    fn signed(&self, value: f64) -> String {
        format!(
            "{}{}",
            if value < 0.0 { '-' } else { '+' },
            (self.show)(value.abs())
        )
    }

    pub fn cell(&self) -> String {
        let [difference, margin] = [
            self.signed(self.lead.difference),
            (self.show)(self.lead.high - self.lead.difference),
        ];
        let unit = margin.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        format!(
            "{} ± {margin}",
            difference.strip_suffix(unit).unwrap_or(&difference)
        )
    }
}

impl Pair {
    /// There is none without two runs of each.
    pub fn of(one: &Contestant, other: &Contestant, comparisons: usize) -> Option<Self> {
        let lead = |runs: &[f64], others: &[f64]| Lead::of(runs, others, comparisons);
        let speed = lead(&one.throughput_bps.runs, &other.throughput_bps.runs)?;
        let delay = lead(&one.added_delay_us.runs, &other.added_delay_us.runs);
        let resent = lead(
            &one.retransmitted_share.runs,
            &other.retransmitted_share.runs,
        );
        let kept = lead(&one.kept_beside_bps.runs, &other.kept_beside_bps.runs)
            .filter(|_| one.beside == other.beside);
        let lower = |lead: Lead| lead.mean.min(lead.against);
        let ratio = speed.mean / speed.against;
        let words = match ratio {
            2.0.. => format!("{ratio:.1} times the throughput"),
            1.0.. => format!("{:.1}% more throughput", 100.0 * (ratio - 1.0)),
            _ => format!("{:.1}% less throughput", 100.0 * (1.0 - ratio)),
        };
        let standings = [
            Some(Standing {
                key: "throughput",
                title: "Throughput",
                lead: speed,
                merit: speed,
                least: LEAST_THROUGHPUT * lower(speed),
                words,
                show: rate,
            }),
            delay.map(|it| Standing {
                key: "added_delay",
                title: "Added delay",
                lead: it,
                merit: it.reversed(),
                least: (LEAST_DELAY.0 * (one.base_rtt_us.unwrap_or(0.0) + lower(it)))
                    .max(LEAST_DELAY.1),
                words: format!(
                    "{} of added delay against {}",
                    millis(it.mean),
                    millis(it.against)
                ),
                show: millis,
            }),
            resent.map(|it| Standing {
                key: "retransmits",
                title: "Retransmitted",
                lead: it,
                merit: it.reversed(),
                least: LEAST_RETRANSMITS,
                words: format!(
                    "{} retransmitted against {}",
                    percent(it.mean),
                    percent(it.against)
                ),
                show: percent,
            }),
            kept.zip(one.beside.as_ref()).map(|(it, name)| Standing {
                key: "harm",
                title: "Left to others",
                lead: it,
                merit: it,
                least: LEAST_HARM * lower(it),
                words: format!(
                    "{} left to {name} against {}",
                    rate(it.mean),
                    rate(it.against)
                ),
                show: rate,
            }),
        ];
        let standings = Vec::from_iter(standings.into_iter().flatten());
        let keys = |is_so: fn(&Standing) -> bool| {
            Vec::from_iter(standings.iter().filter(|it| is_so(it)).map(|it| it.key))
        };
        let (ahead_on, behind_on) = (keys(|it| it.order().is_gt()), keys(|it| it.order().is_lt()));
        let unknown = [(delay, "added_delay"), (resent, "retransmits")]
            .map(|(lead, key)| lead.is_none().then_some(key));
        let undecided_on = Vec::from_iter(
            keys(Standing::is_undecided)
                .into_iter()
                .chain(unknown.into_iter().flatten()),
        );
        let runs = standings.iter().try_fold(0, |most, it| {
            Some(it.merit.runs_to_settle(it.least)?.max(most))
        });
        Some(Self {
            algorithm: one.label.clone(),
            against: other.label.clone(),
            is_better: !ahead_on.is_empty() && behind_on.is_empty() && undecided_on.is_empty(),
            is_trade: !ahead_on.is_empty() && !behind_on.is_empty(),
            ratio,
            difference_bps: speed.difference,
            low_bps: speed.low,
            high_bps: speed.high,
            added_delay_us: delay,
            retransmitted_share: resent,
            kept_beside_bps: kept,
            ahead_on,
            behind_on,
            undecided_on,
            runs_to_settle: runs.filter(|_| unknown == [None; 2]),
            standings,
        })
    }

    /// Whether it is clearly ahead on one figure, and clearly behind on none.
    pub fn leads(&self) -> bool {
        !self.ahead_on.is_empty() && self.behind_on.is_empty()
    }

    pub fn is_tied(&self) -> bool {
        self.ahead_on.is_empty() && self.behind_on.is_empty()
    }

    pub fn is_worse(&self) -> bool {
        self.ahead_on.is_empty() && !self.behind_on.is_empty()
    }

    /// The figures on which it is ahead, or behind.
    pub fn words(&self, order: Ordering) -> String {
        let chosen = self.standings.iter().filter(|it| it.order() == order);
        Vec::from_iter(chosen.map(|it| it.words.as_str())).join(" and ")
    }

    /// A sentence for each figure.
    pub fn sentences(&self) -> impl Iterator<Item = String> + '_ {
        self.standings.iter().map(|it| {
            let [difference, low, high] =
                [it.lead.difference, it.lead.low, it.lead.high].map(|value| it.signed(value));
            format!(
                "{} against {}: {}, or {difference} (95% confidence: {low} to {high}).",
                self.algorithm, self.against, it.words
            )
        })
    }

    /// In words.
    pub fn undecided(&self) -> impl Iterator<Item = &'static str> + '_ {
        self.undecided_on.iter().map(|&key| match key {
            "added_delay" => "added delay",
            "harm" => "what other traffic keeps",
            key => key,
        })
    }

    /// The figures that the runs lack.
    pub fn unknown(&self) -> Vec<&'static str> {
        let figures = [
            (self.added_delay_us, "delay"),
            (self.retransmitted_share, "retransmits"),
        ];
        figures
            .into_iter()
            .filter(|(lead, _)| lead.is_none())
            .map(|(_, name)| name)
            .collect()
    }
}
