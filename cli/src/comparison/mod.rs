// SPDX-License-Identifier: GPL-2.0

//! From runs of iperf3, or spans of live traffic, to a report on their algorithms. Runs from files take the same way as new ones.

mod contestant;
mod page;
mod pair;
mod setup;
mod spans;
mod statistics;
mod tables;
mod verdict;

pub use {page::page, spans::Span};

use crate::text::{self, inert};
use contestant::{Contestant, Sample};
use htcp_common::iperf::{self, Limit, Run};
use serde::Serialize;
use setup::Setup;
use std::{collections::BTreeMap, rc::Rc};
use tables::Table;
use verdict::{Outcome, Verdict};

#[derive(Serialize)]
pub struct Report {
    /// Whether every run that was asked for has been made.
    is_complete: bool,
    /// What other than the path or the algorithm set the rate.
    limits: Vec<Limited>,
    /// What else a reader must know, such as which runs have failed.
    warnings: Vec<String>,
    /// The RTT of the empty path, from which added delay is counted.
    base_rtt_us: Option<f64>,
    /// The baseline is first.
    algorithms: Vec<Contestant>,
    /// The first of `verdicts` that has enough runs, or else the first.
    verdict: Rc<Verdict>,
    /// One for each set-up.
    verdicts: Vec<Rc<Verdict>>,
    /// Whether its runs are spans of live traffic.
    is_live: bool,
}

#[derive(Serialize)]
struct Limited {
    limit: Limit,
    runs: usize,
    cause: String,
    fix: &'static str,
}

impl Report {
    /// There must be a run. The first one's algorithm is the baseline.
    pub fn of(runs: &[Run], mut warnings: Vec<String>, is_complete: bool) -> Self {
        let (setups, mut algorithms, mut verdicts, mut counts) =
            (Setup::all(runs), Vec::new(), Vec::new(), BTreeMap::new());
        for setup in &setups {
            let alike = Vec::from_iter(runs.iter().filter(|run| Setup::of(run) == *setup));
            let on_path = runs.iter().filter(|run| setup.has_path_of(run));
            let base_rtt_us = on_path.filter_map(Run::least_rtt_us).min_by(f64::total_cmp);
            let contestants = Contestant::all(
                alike.iter().map(|run| Sample::of(run, base_rtt_us)),
                &setup.marks(&setups),
                base_rtt_us,
            );
            let mut by_hosts = 0;
            for (limit, count) in iperf::limits(alike.iter().copied()) {
                *counts.entry(limit).or_default() += count;
                // A cap is the user's own choice, under which delay and retransmits still differ.
                by_hosts += if limit == Limit::Cap { 0 } else { count };
            }
            verdicts.push(Rc::new(Verdict::of(
                setup.clone(),
                &contestants,
                (2 * by_hosts > alike.len()).then_some(Outcome::HostLimited),
            )));
            algorithms.extend(contestants);
        }
        let remarks = [
            (setups.len() > 1, "The runs differ in client, server, direction or streams. Only those that are alike in all four are compared."),
            (runs.iter().any(|run| run.algorithm.is_none()), "Before release 3.2, iperf3 does not name the algorithm. All such runs count as 'unknown'."),
            (runs.iter().any(|run| run.is_bidirectional), "Of a test with --bidir, only the client's direction counts."),
            (runs.iter().any(|run| run.is_reverse), "In reverse the server's algorithm counts, and the client sees neither the sender's RTT nor its buffer. Run 'htcp-rs check' on the server."),
            (runs.iter().any(|run| run.note.inherited_pacing), "The sender's default is BBR, so the runs that are marked as paced inherited its pacing. They can do better than on a host whose default they are."),
        ];
        warnings.extend(
            remarks
                .into_iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, remark)| remark.to_owned()),
        );
        let limited = |(limit, count): (Limit, usize)| Limited {
            limit,
            runs: count,
            cause: limit.sentence(count, runs.len()),
            fix: limit.fix(),
        };
        Self {
            is_complete,
            verdict: Rc::clone(
                verdicts
                    .iter()
                    .find(|it| it.has_enough_runs())
                    .unwrap_or(&verdicts[0]),
            ),
            verdicts,
            base_rtt_us: algorithms.first().and_then(|baseline| baseline.base_rtt_us),
            limits: counts.into_iter().map(limited).collect(),
            warnings,
            algorithms,
            is_live: false,
        }
    }

    /// Says what each cell of the table holds.
    fn caption(&self) -> String {
        if self.is_live {
            return "Each figure is the mean of the spans, with their range. Throughput is while there was data to send.".to_owned();
        }
        let base = match self.base_rtt_us {
            _ if self
                .algorithms
                .iter()
                .any(|it| it.base_rtt_us != self.base_rtt_us) =>
            {
                " Delay is counted from the least RTT of each path.".to_owned()
            }
            Some(rtt) => format!(" Delay is counted from an RTT of {}.", text::millis(rtt)),
            None => String::new(),
        };
        format!("Each figure is the mean of the runs, with their range.{base}")
    }

    pub fn text(&self) -> String {
        let limits = self
            .limits
            .iter()
            .map(|it| format!("{}\n fix: {}", it.cause, it.fix));
        let notes = limits.chain(self.warnings.iter().map(|it| inert(it)));
        let figures = tables::figures(&self.algorithms)
            .into_iter()
            .map(Table::text);
        let verdict = |it: &Rc<Verdict>| {
            let leads = tables::leads(&it.comparisons)
                .map(|it| it.text() + "\nEach margin is that of a 95% confidence interval.\n");
            leads.unwrap_or_default() + &inert(it.sentences.last().map_or("", String::as_str))
        };
        let figures = Vec::from_iter(figures).join("\n") + "\n" + &self.caption();
        let parts = notes
            .chain([figures])
            .chain(self.verdicts.iter().map(verdict));
        parts.collect::<Vec<_>>().join("\n\n")
    }
}
