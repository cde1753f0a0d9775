// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs compare --live`. It changes no setting: each span's algorithm is in force only while this process holds a link.

use super::{refusal, runs::host, Gathered};
use crate::arguments::Compare;
use crate::comparison::Span;
use crate::connections::{Ledger, Step, Usage};
use crate::selection::{self, Filter, Selection};
use crate::sock_ops::{Choice, Switch, Tagger};
use crate::system::{cgroups::Cgroups, namespaces::Namespace, runtime, sysctl};
use crate::text::{failure, inert, remark};
use anyhow::Result;
use htcp_common::iperf::check_selectable;
use serde_json::{json, Value};
use std::time::{Duration, Instant, SystemTime};

const USUAL_SECONDS: u32 = 300;
const USUAL_REPEATS: u32 = 12;
/// The RTT of a long connection is read this often.
const LOOKS_APART: Duration = Duration::from_secs(5);

/// Which connections are switched, and among which algorithms.
struct Trial {
    /// If it is empty, those that no selection has are switched.
    filter: Filter,
    selections: Vec<Selection>,
    default: String,
    algorithms: Vec<String>,
}

impl Trial {
    fn new(asked: &Compare) -> Result<Self> {
        let (filter, selections, default) = (
            asked.filter.resolved(),
            selection::active(),
            sysctl::default()?,
        );
        filter.require_existing()?;
        let selected = selections
            .iter()
            .find(|it| it.filter == filter)
            .map(|it| it.algorithm.as_str());
        let other = selected
            .into_iter()
            .chain(["htcp_bulk"])
            .find(|it| *it != default);
        let algorithms = match &asked.algorithms[..] {
            [] => vec![default.clone(), other.unwrap_or("cubic").to_owned()],
            [_] => {
                return Err(failure(
                    "--live needs two algorithms or more",
                    "list them, as in -C cubic,htcp_bulk",
                ))
            }
            listed => listed.to_vec(),
        };
        algorithms
            .iter()
            .try_for_each(|it| check_selectable(it))
            .map_err(refusal)?;
        Ok(Self {
            filter,
            selections,
            default,
            algorithms,
        })
    }

    fn switch_to(&self, algorithm: &str) -> Result<Switch> {
        // An application, a route or a container that has chosen another algorithm does not get the default either.
        let is_of_default = self.filter.is_empty();
        let own = Choice {
            filter: &self.filter,
            algorithm,
            only_from: is_of_default.then_some(&self.default),
        };
        let selected = self
            .selections
            .iter()
            .filter(|_| is_of_default)
            .map(Selection::choice);
        Switch::new(&Vec::from_iter(selected.chain([own])))
    }

    fn may_have_switched(&self, step: &Step<'_>, cgroups: &mut Cgroups) -> bool {
        self.algorithms.contains(&step.now.algorithm)
            && match self.filter.is_empty() {
                true => !self
                    .selections
                    .iter()
                    .any(|it| step.now.passes(&it.filter, cgroups)),
                false => step.now.passes(&self.filter, cgroups),
            }
    }

    /// With no figures yet. Span 0 began in 1970.
    fn span(&self, number: u64, seconds: u32) -> Result<Span> {
        let place = turn(number, self.algorithms.len());
        let algorithm = self.algorithms[place].clone();
        Ok(Span {
            host: sysctl::words("kernel.hostname")?.concat(),
            start: number * u64::from(seconds),
            seconds,
            subject: if self.filter.is_empty() {
                "the default".to_owned()
            } else {
                self.filter.to_string()
            },
            place,
            copy: self.algorithms[..place]
                .iter()
                .filter(|it| **it == algorithm)
                .count() as u32,
            algorithm,
            switched: Usage::default(),
            earlier: Usage::default(),
            others: Usage::default(),
            missed: 0,
        })
    }
}

/// Whose turn a span is. In each round of `count` spans all have one, in an order that is random, and yet the
/// same on every host and in every release.
fn turn(span: u64, count: usize) -> usize {
    // SplitMix64.
    let scrambled = |number: u64| {
        let steps = [
            (30, 0xbf58_476d_1ce4_e5b9),
            (27, 0x94d0_49bb_1331_11eb),
            (31, 1),
        ];
        steps.into_iter().fold(
            number.wrapping_mul(0x9e37_79b9_7f4a_7c15),
            |it, (shift, factor)| (it ^ (it >> shift)).wrapping_mul(factor),
        )
    };
    let (mut order, within) = (Vec::from_iter(0..count), span % count as u64);
    order.sort_by_key(|&place| scrambled(span - within + place as u64));
    order[within as usize]
}

fn since_1970() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// Returns this host's settings.
pub fn make(asked: &Compare, gathered: &mut Gathered) -> Result<Value> {
    runtime::require_root("switch live traffic")?;
    let _alone = runtime::begin_alone(
        "compare --live",
        "wait for it, as the two would spoil each other",
    )?;
    let (trial, goes_on) = (Trial::new(asked)?, runtime::until_signalled()?);
    let switches =
        Result::<Vec<_>>::from_iter(trial.algorithms.iter().map(|it| trial.switch_to(it)))?;
    let (seconds, repeats) = (
        asked.time.unwrap_or(USUAL_SECONDS),
        asked.repeats.unwrap_or(USUAL_REPEATS),
    );
    let mut ledger = Ledger::open(Namespace::all()?, Some(Tagger::start(true)?))?;
    let follow_until =
        |ledger: &mut Ledger, end: u64, each: &mut dyn FnMut(Step<'_>)| -> Result<()> {
            while let Some(left) = Duration::from_secs(end)
                .checked_sub(since_1970())
                .filter(|_| goes_on())
            {
                ledger.cover_all_namespaces()?;
                ledger.follow(Instant::now() + left.min(LOOKS_APART), goes_on, &mut *each)?;
            }
            Ok(())
        };
    let first = since_1970().as_secs() / u64::from(seconds) + 1;
    let first_start = first * u64::from(seconds);
    let total = trial.algorithms.len() as u64 * u64::from(repeats);
    remark(format!(
        "It takes about {total} spans of {seconds} s. The first begins in {} s, by the wall clock.",
        first_start.saturating_sub(since_1970().as_secs())
    ));
    follow_until(&mut ledger, first_start, &mut |_| ())?;
    let (trial_began, mut cgroups, mut _link) = (Instant::now(), Cgroups::default(), None);
    let mut counts = vec![0; switches.len()];
    for number in (first..).take_while(|_| goes_on()) {
        let mut span = trial.span(number, seconds)?;
        if let Err(obstacle) = check_selectable(&span.algorithm) {
            gathered
                .shortfall
                .failures
                .push((format!("a span of {}", span.algorithm), obstacle));
            break;
        }
        let (began, missed) = (Instant::now(), ledger.missed());
        _link = Some(switches[span.place].turn_on()?);
        counts[span.place] += 1;
        remark(inert(&format!(
            "{}, span {} of {repeats}",
            span.algorithm, counts[span.place]
        )));
        follow_until(&mut ledger, span.start + u64::from(seconds), &mut |step| {
            let now = step.now;
            *match () {
                // What stays within this host meets no bottleneck, and would swamp the rest.
                _ if now.dest.ip().is_loopback() || now.dest.ip() == now.src.ip() => return,
                _ if now.first_seen < trial_began
                    || !trial.may_have_switched(&step, &mut cgroups) =>
                {
                    &mut span.others
                }
                _ if now.first_seen >= began && now.algorithm == span.algorithm => {
                    &mut span.switched
                }
                _ => &mut span.earlier,
            } += Usage::of(&step);
        })?;
        span.missed = ledger.missed() - missed;
        goes_on().then(|| gathered.keep_span(span)).transpose()?;
        if counts.iter().all(|count| *count >= repeats) {
            break;
        }
    }
    gathered.shortfall.is_interrupted = !goes_on();
    Ok(host(
        json!({ "live": { "seconds": seconds, "algorithms": trial.algorithms, "filter": trial.filter.to_string() } }),
    ))
}

#[cfg(test)]
mod tests {
    use super::turn;
    use std::collections::BTreeMap;

    #[test]
    fn each_round_has_every_algorithm_and_each_order_is_as_likely() {
        let mut orders: BTreeMap<_, u32> = BTreeMap::new();
        for round in 2_000_000..2_006_000 {
            let order = [0, 1, 2].map(|within| turn(3 * round + within, 3));
            assert!((0..3).all(|place| order.contains(&place)));
            *orders.entry(order).or_default() += 1;
        }
        assert!(
            orders.len() == 6 && orders.values().all(|count| (900..1100).contains(count)),
            "{orders:?}"
        );
    }
}
