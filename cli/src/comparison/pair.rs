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
    algorithm: String,
    pub against: String,
    /// Whether it is clearly ahead on one figure, and clearly behind on none.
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
    #[serde(skip)]
    standings: Vec<Standing>,
}

/// How it stands on one figure.
struct Standing {
    key: &'static str,
    /// Greater is better.
    order: Ordering,
    /// As in "122.0 ms of added delay against 6.0 ms".
    words: String,
    interval: String,
}

impl Standing {
    fn new(
        key: &'static str,
        order: Ordering,
        words: String,
        lead: Lead,
        show: fn(f64) -> String,
    ) -> Self {
        let signed = |value: f64| {
            format!(
                "{}{}",
                if value < 0.0 { '-' } else { '+' },
                show(value.abs())
            )
        };
        let [difference, low, high] = [lead.difference, lead.low, lead.high].map(signed);
        Self {
            key,
            order,
            words,
            interval: format!("{difference} (95% confidence: {low} to {high})"),
        }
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
            Some(Standing::new(
                "throughput",
                speed.beyond(LEAST_THROUGHPUT * lower(speed)),
                words,
                speed,
                rate,
            )),
            delay.map(|it| {
                let least = (LEAST_DELAY.0 * (one.base_rtt_us.unwrap_or(0.0) + lower(it)))
                    .max(LEAST_DELAY.1);
                let words = format!(
                    "{} of added delay against {}",
                    millis(it.mean),
                    millis(it.against)
                );
                Standing::new("added_delay", it.beyond(least).reverse(), words, it, millis)
            }),
            resent.map(|it| {
                let words = format!(
                    "{} retransmitted against {}",
                    percent(it.mean),
                    percent(it.against)
                );
                Standing::new(
                    "retransmits",
                    it.beyond(LEAST_RETRANSMITS).reverse(),
                    words,
                    it,
                    percent,
                )
            }),
            kept.zip(one.beside.as_ref()).map(|(it, name)| {
                let words = format!(
                    "{} left to {name} against {}",
                    rate(it.mean),
                    rate(it.against)
                );
                Standing::new("harm", it.beyond(LEAST_HARM * lower(it)), words, it, rate)
            }),
        ];
        let standings = Vec::from_iter(standings.into_iter().flatten());
        let keys = |order: Ordering| {
            Vec::from_iter(
                standings
                    .iter()
                    .filter(|it| it.order == order)
                    .map(|it| it.key),
            )
        };
        let (ahead_on, behind_on) = (keys(Ordering::Greater), keys(Ordering::Less));
        Some(Self {
            algorithm: one.label.clone(),
            against: other.label.clone(),
            is_better: !ahead_on.is_empty() && behind_on.is_empty(),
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
            standings,
        })
    }

    pub fn is_worse(&self) -> bool {
        self.ahead_on.is_empty() && !self.behind_on.is_empty()
    }

    /// The figures on which it is ahead, or behind.
    pub fn words(&self, order: Ordering) -> String {
        let chosen = self.standings.iter().filter(|it| it.order == order);
        Vec::from_iter(chosen.map(|it| it.words.as_str())).join(" and ")
    }

    /// A sentence for each figure.
    pub fn sentences(&self) -> impl Iterator<Item = String> + '_ {
        self.standings.iter().map(|it| {
            format!(
                "{} against {}: {}, or {}.",
                self.algorithm, self.against, it.words, it.interval
            )
        })
    }

    /// The figures that the runs lack, and on which it may therefore be behind.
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
