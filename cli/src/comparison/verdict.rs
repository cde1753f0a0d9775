// SPDX-License-Identifier: GPL-2.0

//! Which of the algorithms with one set-up is better, or what one trades for another, in plain words.

use super::pair::{figures_in, Pair};
use super::{contestant::Contestant, setup::Setup, statistics::MOST_RUNS};
use serde::Serialize;
use std::cmp::Ordering::{Greater, Less};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Better,
    /// It is ahead of some algorithm on one figure, and may be behind it on another.
    Undecided,
    /// It is ahead of some algorithm on one figure, and behind it on another.
    Trade,
    NoDifference,
    TooFewRuns,
    HostLimited,
    /// Most of the live traffic was of connections that had begun in an earlier span.
    SpansTooShort,
}

#[derive(Serialize)]
pub struct Verdict {
    setup: Setup,
    outcome: Outcome,
    /// The one that is better than another, and trades with none.
    best: Option<String>,
    /// The algorithm that the verdict is of, against each other one. The baseline is first.
    pub comparisons: Vec<Pair>,
    pub sentences: Vec<String>,
}

impl Verdict {
    /// `spoilt` is the outcome whatever the figures are, if something has made them meaningless.
    pub fn of(setup: Setup, all: &[Contestant], spoilt: Option<Outcome>) -> Self {
        let (name, comparisons) = foremost(all).unwrap_or_default();
        let outcome = match (&comparisons[..], spoilt) {
            ([], None | Some(Outcome::HostLimited)) => Outcome::TooFewRuns,
            (_, Some(outcome)) => outcome,
            (pairs, _) if pairs.iter().any(|it| it.is_trade || it.is_worse()) => Outcome::Trade,
            (pairs, _) if pairs.iter().any(|it| it.leads() && !it.is_better) => Outcome::Undecided,
            (pairs, _) if pairs.iter().any(|it| it.is_better) => Outcome::Better,
            _ => Outcome::NoDifference,
        };
        let runs = setup.word_for_runs();
        let verdict = match outcome {
            Outcome::TooFewRuns => {
                let among = Vec::from_iter(all.iter().map(|it| it.label.as_str())).join(" and ");
                let on = if all.is_empty() { "" } else { " on " };
                format!("There is no verdict{on}{among}, since that takes two like {runs} or more of two algorithms or more.")
            }
            Outcome::HostLimited => "There is no verdict, since a host limited most runs. Fix that and compare again.".to_owned(),
            Outcome::SpansTooShort => "There is no verdict, since most connections outlast the spans. Give --time more.".to_owned(),
            Outcome::NoDifference => {
                "Verdict: they are tied, with no difference that is beyond the noise and large enough to matter.".to_owned()
                    + &doubts(name, comparisons.iter(), runs)
            }
            _ => in_words(name, &comparisons) + &doubts(name, comparisons.iter().filter(|it| it.leads()), runs),
        };
        Self {
            setup,
            outcome,
            best: (outcome == Outcome::Better).then(|| name.to_owned()),
            sentences: comparisons
                .iter()
                .flat_map(Pair::sentences)
                .chain([verdict])
                .collect(),
            comparisons,
        }
    }

    pub fn has_enough_runs(&self) -> bool {
        self.outcome != Outcome::TooFewRuns
    }
}

/// Of those that no other is better than, the one that is better than most, or else the fastest.
fn foremost<'a>(all: &'a [Contestant]) -> Option<(&'a str, Vec<Pair>)> {
    let repeated = Vec::from_iter(all.iter().filter(|it| it.runs.len() >= 2));
    // Any of them could have been the foremost, so every pair counts.
    let intervals =
        repeated.len() * repeated.len().saturating_sub(1) / 2 * figures_in(repeated.first()?);
    let ranked = |one: &&'a Contestant| {
        let others = repeated.iter().filter(|other| other.label != one.label);
        let pairs = Vec::from_iter(others.filter_map(|other| Pair::of(one, other, intervals)));
        let wins = pairs.iter().filter(|it| it.leads()).count();
        let rank = (
            !pairs.iter().any(Pair::is_worse),
            wins,
            one.throughput_bps.mean.unwrap_or(0.0) as u64,
        );
        (rank, one.label.as_str(), pairs)
    };
    let (_, name, pairs) = repeated.iter().map(ranked).max_by_key(|(rank, ..)| *rank)?;
    (!pairs.is_empty()).then_some((name, pairs))
}

fn in_words(name: &str, pairs: &[Pair]) -> String {
    let clause = |verb: &str, is_so: fn(&Pair) -> bool| {
        let names = Vec::from_iter(
            pairs
                .iter()
                .filter(|it| is_so(it))
                .map(|it| it.against.as_str()),
        );
        (!names.is_empty()).then(|| format!("{verb} {}", names.join(" and ")))
    };
    let clauses = [
        clause("is better than", |it| it.is_better),
        clause("leads on some figures against", |it| {
            it.leads() && !it.is_better
        }),
        clause("is behind", Pair::is_worse),
        clause("is tied with", Pair::is_tied),
    ];
    let clauses = Vec::from_iter(clauses.into_iter().flatten());
    let trade = |it: &Pair| {
        format!(
            "Between {name} and {} there is a trade: {name} has {}, but {}.",
            it.against,
            it.words(Greater),
            it.words(Less)
        )
    };
    let standing = (!clauses.is_empty()).then(|| format!("{name} {}.", clauses.join(", and ")));
    let sentences = standing
        .into_iter()
        .chain(pairs.iter().filter(|it| it.is_trade).map(trade));
    format!("Verdict: {}", Vec::from_iter(sentences).join(" "))
}

/// What is undecided in `pairs`, and what would settle it.
fn doubts<'a>(name: &str, pairs: impl Iterator<Item = &'a Pair> + Clone, runs: &str) -> String {
    let figures = Vec::from_iter(BTreeSet::from_iter(pairs.clone().flat_map(Pair::undecided)));
    if figures.is_empty() {
        return String::new();
    }
    let unknown = pairs
        .clone()
        .map(Pair::unknown)
        .max_by_key(Vec::len)
        .unwrap_or_default();
    let remedy = match pairs
        .map(|it| it.runs_to_settle)
        .try_fold(0, |most, it| Some(it?.max(most)))
    {
        _ if !unknown.is_empty() => format!("The {runs} do not show {}.", unknown.join(" or ")),
        Some(more) => format!("That would be settled by more {runs} of each: about {more}."),
        None => format!("Even {MOST_RUNS} more {runs} of each would not settle that."),
    };
    format!(
        " It is undecided whether {name} is behind on {}. {remedy}",
        figures.join(" or ")
    )
}
