// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs status --prometheus`: gauges of the moment. `watch` has the counters.

use super::facts::Status;
use crate::connections::Connection;
use crate::prometheus::{bounded, gauge};
use std::collections::BTreeMap;

/// `is_met` tells whether the `expected` algorithm is in force.
pub(super) fn metrics(status: &Status, expected: Option<&str>, is_met: bool) -> String {
    let of = |name: &str| vec![("algorithm", bounded(name).to_owned())];
    let loaded = status
        .algorithms
        .iter()
        .map(|it| (of(it.name), f64::from(it.backend.is_some())));
    let builds = status.algorithms.iter().filter_map(|it| {
        let or_unknown = |text: &Option<String>| text.clone().unwrap_or("unknown".to_owned());
        let build = [
            ("backend", it.backend?.key().to_owned()),
            ("version", or_unknown(&it.version)),
            ("commit", or_unknown(&it.commit)),
        ];
        Some((of(it.name).into_iter().chain(build).collect(), 1.0))
    });
    let by_limit = |figure: fn(&Connection) -> f64| {
        let mut sums: BTreeMap<_, f64> = BTreeMap::new();
        for connection in &status.connections {
            *sums
                .entry((bounded(&connection.algorithm), connection.limit.key()))
                .or_default() += figure(connection);
        }
        let labels = |(algorithm, limit): (&str, &str)| {
            vec![
                ("algorithm", algorithm.to_owned()),
                ("limit", limit.to_owned()),
            ]
        };
        sums.into_iter().map(move |(key, sum)| (labels(key), sum))
    };
    [
        gauge(
            "loaded",
            "Whether the algorithm is registered with the kernel.",
            loaded,
        ),
        gauge("build_info", "The build that is loaded.", builds),
        gauge(
            "default_info",
            "The algorithm that new connections get.",
            [(of(&status.default), 1.0)],
        ),
        gauge(
            "expectation_met",
            "Whether the algorithm of --expect is loaded, and is the default or selected for some connections.",
            expected.map(|name| (of(name), f64::from(is_met))),
        ),
        gauge(
            "flows",
            "TCP connections, by what holds them back.",
            by_limit(|_| 1.0),
        ),
        gauge(
            "sent_bytes_per_second",
            "Their acknowledged payload, over one second.",
            by_limit(|it| it.rate_bps as f64 / 8.0),
        ),
        gauge(
            "received_bytes_per_second",
            "The payload that they received, over one second.",
            by_limit(|it| it.received_bps as f64 / 8.0),
        ),
        gauge(
            "retransmits_per_second",
            "The segments that they sent again, over one second.",
            by_limit(|it| it.retransmits_per_second),
        ),
    ]
    .concat()
}
