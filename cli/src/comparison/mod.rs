// SPDX-License-Identifier: GPL-2.0

//! From runs of iperf3 to a report on their algorithms. Runs from files take the same way as new ones.

mod contestant;
mod page;
mod statistics;
mod verdict;

pub use page::page;

use crate::text::{self, inert};
use contestant::Contestant;
use htcp_common::iperf::{self, Limit, Run};
use serde::Serialize;
use verdict::Verdict;

#[derive(Serialize)]
pub struct Report {
    /// What other than the path or the algorithm set the rate.
    limits: Vec<Limited>,
    /// What else a reader must know, such as which runs have failed.
    warnings: Vec<String>,
    /// The RTT of the empty path, from which added delay is counted.
    base_rtt_us: Option<f64>,
    /// The baseline is first.
    algorithms: Vec<Contestant>,
    verdict: Verdict,
}

#[derive(Serialize)]
struct Limited {
    limit: Limit,
    runs: usize,
    cause: String,
    fix: &'static str,
}

const HEADING: [&str; 5] = [
    "Algorithm",
    "Runs",
    "Throughput",
    "Retransmitted",
    "Added delay",
];

impl Report {
    /// The first run's algorithm is the baseline.
    pub fn of(runs: &[Run], mut warnings: Vec<String>) -> Self {
        let differences = contestant::differences(runs);
        let algorithms = Contestant::all(runs, &differences);
        let remarks = [
            (!differences.is_empty(), "The runs differ in server, direction or streams, so more than the algorithm differs between the rows."),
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
        let limits: Vec<Limited> = iperf::limits(runs.iter())
            .into_iter()
            .map(limited)
            .collect();
        Self {
            verdict: Verdict::of(
                &algorithms,
                2 * limits.iter().map(|it| it.runs).sum::<usize>() > runs.len(),
            ),
            base_rtt_us: algorithms.first().and_then(|baseline| baseline.base_rtt_us),
            limits,
            warnings,
            algorithms,
        }
    }

    /// Says what each cell of the table holds.
    fn caption(&self) -> String {
        let base = self.base_rtt_us.map_or(String::new(), |rtt| {
            format!(" Delay is counted from an RTT of {:.1} ms.", rtt / 1e3)
        });
        format!("Each figure is the mean of the runs, with their range.{base}")
    }

    pub fn text(&self) -> String {
        let limits = self
            .limits
            .iter()
            .map(|it| format!("{}\n fix: {}", it.cause, it.fix));
        let table = text::table(&HEADING, self.algorithms.iter().map(Contestant::row))
            + "\n"
            + &self.caption();
        let verdict: Vec<String> = self.verdict.sentences.iter().map(|it| inert(it)).collect();
        let parts = limits
            .chain(self.warnings.iter().map(|it| inert(it)))
            .chain([table, verdict.join("\n")]);
        parts.collect::<Vec<_>>().join("\n\n")
    }
}
