// SPDX-License-Identifier: GPL-2.0

//! What must be alike in runs whose algorithms are compared.

use htcp_common::iperf::Run;
use serde::Serialize;

#[derive(Clone, PartialEq, Serialize)]
pub struct Setup {
    client: String,
    server: String,
    direction: &'static str,
    streams: usize,
}

const LIVE: &str = "live";

impl Setup {
    pub fn live(hosts: String, switched: String) -> Self {
        Self {
            client: hosts,
            server: switched,
            direction: LIVE,
            streams: 0,
        }
    }

    pub fn word_for_runs(&self) -> &'static str {
        if self.direction == LIVE {
            "spans"
        } else {
            "runs"
        }
    }

    pub fn of(run: &Run) -> Self {
        let direction = match (run.is_bidirectional, run.is_reverse) {
            (true, _) => "both ways",
            (_, true) => "reverse",
            _ => "forward",
        };
        Self {
            client: run.client.clone(),
            server: run.server.clone(),
            direction,
            streams: run.flows.len(),
        }
    }

    /// Each one that the runs have, in order.
    pub fn all(runs: &[Run]) -> Vec<Self> {
        let mut all = Vec::new();
        for setup in runs.iter().map(Self::of) {
            if !all.contains(&setup) {
                all.push(setup);
            }
        }
        all
    }

    pub fn has_path_of(&self, run: &Run) -> bool {
        (&self.client, &self.server) == (&run.client, &run.server)
    }

    /// Whatever sets it apart from any of `all`.
    pub fn marks(&self, all: &[Self]) -> Vec<String> {
        let words = |it: &Self| {
            [
                format!("from {}", it.client),
                it.server.clone(),
                it.direction.to_owned(),
                format!("{} stream(s)", it.streams),
            ]
        };
        let differs =
            |(place, own): &(usize, String)| all.iter().any(|other| words(other)[*place] != *own);
        words(self)
            .into_iter()
            .enumerate()
            .filter(differs)
            .map(|(_, own)| own)
            .collect()
    }
}
