// SPDX-License-Identifier: GPL-2.0

//! Which of the algorithms with one set-up is better, or what one trades for another, in plain words.

use super::pair::{figures_in, Pair};
use super::{contestant::Contestant, setup::Setup};
use serde::Serialize;
use std::cmp::Ordering::{Greater, Less};

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    Better,
    /// It is ahead of some algorithm on one figure, and behind it on another.
    Trade,
    NoDifference,
    TooFewRuns,
    HostLimited,
}

#[derive(Serialize)]
pub struct Verdict {
    setup: Setup,
    outcome: Outcome,
    /// The one that is better than another, and trades with none.
    best: Option<String>,
    /// The algorithm that the verdict is of, against each other one. The baseline is first.
    comparisons: Vec<Pair>,
    pub sentences: Vec<String>,
}

impl Verdict {
    /// `is_limited` tells whether a host held most of the runs back.
    pub fn of(setup: Setup, all: &[Contestant], is_limited: bool) -> Self {
        let Some((name, comparisons)) = foremost(all) else {
            let among = Vec::from_iter(all.iter().map(|it| it.label.as_str())).join(" and ");
            let sentence = format!("There is no verdict on {among}, since that takes two like runs or more of two algorithms or more.");
            return Self {
                setup,
                outcome: Outcome::TooFewRuns,
                best: None,
                comparisons: Vec::new(),
                sentences: vec![sentence],
            };
        };
        let outcome = match &comparisons[..] {
            _ if is_limited => Outcome::HostLimited,
            pairs if pairs.iter().any(|it| it.is_trade || it.is_worse()) => Outcome::Trade,
            pairs if pairs.iter().any(|it| it.is_better) => Outcome::Better,
            _ => Outcome::NoDifference,
        };
        let mut verdict = match outcome {
            Outcome::HostLimited => "There is no verdict, since a host limited most runs. Fix that and compare again.".to_owned(),
            Outcome::NoDifference => "Verdict: there is no difference that is beyond the noise and large enough to matter.".to_owned(),
            _ => in_words(name, &comparisons),
        };
        if let Some(unknown) = comparisons
            .iter()
            .map(Pair::unknown)
            .max_by_key(Vec::len)
            .filter(|it| !it.is_empty())
        {
            verdict += &format!(" The runs do not show {}.", unknown.join(" or "));
        }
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
        let wins = pairs.iter().filter(|it| it.is_better).count();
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
        clause("is behind", Pair::is_worse),
        clause("cannot be told from", |it| {
            !it.is_better && !it.is_trade && !it.is_worse()
        }),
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
