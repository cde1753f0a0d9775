// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs watch`.

use crate::arguments::Watch;
use crate::connections::{Ledger, Step, Usage};
use crate::prometheus::{bounded, counter, histogram, Histogram};
use crate::selection::{self, Selection};
use crate::sock_ops::Tagger;
use crate::system::{cgroups::Cgroups, namespaces::Namespace, runtime};
use crate::text::{failure, remark};
use anyhow::Result;
use htcp_common::files;
use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

/// In bytes a second, from 100 kbit/s to 30 Gbit/s.
const THROUGHPUTS: [f64; 12] = [
    1.25e4, 3.75e4, 1.25e5, 3.75e5, 1.25e6, 3.75e6, 1.25e7, 3.75e7, 1.25e8, 3.75e8, 1.25e9, 3.75e9,
];
/// In seconds.
const DELAYS: [f64; 10] = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0];
/// Less fits the initial window, so its throughput says nothing of the algorithm.
const TELLING_BYTES: u64 = 16_384;
/// Any further ones are counted as `other`.
const MOST_SELECTIONS: usize = 16;

struct Series {
    usage: Usage,
    throughput: Histogram,
    delay: Histogram,
}

#[derive(Default)]
struct Metrics {
    /// By the selection's label, and then by the algorithm.
    series: BTreeMap<String, BTreeMap<&'static str, Series>>,
    /// With their labels.
    selections: Vec<(Selection, String)>,
    cgroups: Cgroups,
}

pub fn watch(asked: &Watch) -> Result<()> {
    runtime::require_root("watch every connection")?;
    let goes_on = runtime::until_signalled()?;
    let mut ledger = Ledger::open(Namespace::all()?, Some(Tagger::start(true)?))?;
    let mut metrics = Metrics::default();
    let write = |text: String| {
        files::replace(&asked.textfile, text.as_bytes(), Some(0o644)).map_err(|error| {
            failure(
                format!("cannot write {}: {error}", asked.textfile.display()),
                "name a file in node_exporter's textfile folder",
            )
        })
    };
    write(metrics.text(0))?;
    while goes_on() {
        metrics.selections = Vec::from_iter(
            selection::active()
                .into_iter()
                .map(|it| (it.clone(), it.filter.to_string())),
        );
        let until = Instant::now() + Duration::from_secs(asked.interval.into());
        ledger.follow(until, goes_on, |step| metrics.take(&step))?;
        // A disk that is full for a while must not cost the counts.
        if let Err(error) = write(metrics.text(ledger.missed())) {
            remark(format!("warning: {error:#}"));
        }
        ledger.cover_all_namespaces()?;
    }
    Ok(())
}

impl Metrics {
    fn take(&mut self, step: &Step<'_>) {
        let usage = Usage::of(step);
        let selected = self
            .selections
            .iter()
            .find(|(it, _)| step.now.passes(&it.filter, &mut self.cgroups));
        let label = match selected {
            None => "none",
            Some((_, label))
                if self.series.len() < MOST_SELECTIONS || self.series.contains_key(label) =>
            {
                label
            }
            Some(_) => "other",
        };
        let by_algorithm = match self.series.get_mut(label) {
            Some(known) => known,
            None => self.series.entry(label.to_owned()).or_default(),
        };
        let series = by_algorithm
            .entry(bounded(&step.now.algorithm))
            .or_insert_with(|| Series {
                usage: Usage::default(),
                throughput: Histogram::new(&THROUGHPUTS),
                delay: Histogram::new(&DELAYS),
            });
        series.usage += usage;
        if let Some(bits) = usage
            .throughput_bps()
            .filter(|_| usage.acked_bytes >= TELLING_BYTES)
        {
            series.throughput.observe(bits / 8.0);
        }
        if let Some(micros) = usage.added_delay_us() {
            series.delay.observe(micros / 1e6);
        }
    }

    fn text(&self, missed: u64) -> String {
        let all = || {
            self.series.iter().flat_map(|(selection, by_algorithm)| {
                let labels = |algorithm: &str| {
                    vec![
                        ("algorithm", algorithm.to_owned()),
                        ("selection", selection.clone()),
                    ]
                };
                by_algorithm
                    .iter()
                    .map(move |(algorithm, series)| (labels(algorithm), series))
            })
        };
        let sums =
            |figure: fn(&Usage) -> f64| all().map(move |(labels, it)| (labels, figure(&it.usage)));
        [
            counter("connections_total", "TCP connections that have been established.", sums(|it| it.connections as f64)),
            counter("acked_bytes_total", "The payload that their peers have acknowledged.", sums(|it| it.acked_bytes as f64)),
            counter("sent_segments_total", "The segments with data that they have sent, retransmits included.", sums(|it| it.sent_segments as f64)),
            counter("retransmits_total", "The segments that they have sent again.", sums(|it| it.retransmits as f64)),
            counter("busy_seconds_total", "The time in which they had data to send or on its way.", sums(|it| it.busy_us as f64 / 1e6)),
            histogram(
                "throughput_bytes_per_second",
                "Acknowledged payload over busy time, for each connection and interval with 16 kB or more.",
                all().map(|(labels, it)| (labels, &it.throughput)),
            ),
            histogram(
                "added_delay_seconds",
                "The smoothed RTT less the least, for each connection and interval with any data.",
                all().map(|(labels, it)| (labels, &it.delay)),
            ),
            counter(
                "missed_events_total",
                "Reports of a connection's end that came faster than they could be read.",
                [(Vec::new(), missed as f64)],
            ),
        ]
        .concat()
    }
}
