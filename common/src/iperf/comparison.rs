// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3 with each algorithm in turn, so that a drift in the path affects all alike.

use super::obstacle::{check_route, check_selectable};
use super::{session::Session, Obstacle, Run, Test};
use anyhow::Result;
use serde_json::Value;
use std::{fs, net::SocketAddr};

/// The exit status after Ctrl-C, as a shell reports SIGINT.
pub const INTERRUPTED: u8 = 130;

pub struct Comparison<'a> {
    pub test: Test<'a>,
    /// None stands for the sender's default, whatever that is.
    pub algorithms: Vec<Option<String>>,
    pub repeats: u32,
    /// A rival's algorithm and its server's port. Each run is then repeated beside it.
    pub beside: Option<(&'a str, u16)>,
    /// Whether the caller sees to it that this host's sockets inherit nothing from its default.
    pub avoids_default: bool,
    /// Looks at this host's connections to the server, late in each run.
    pub glance: fn(&[SocketAddr]) -> Glance,
}

/// What the kernel knows of this namespace's connections to a server.
#[derive(Default)]
pub struct Glance {
    pub least_rtt_us: Option<u32>,
    pub is_send_buffer_full: bool,
}

/// What became of the runs that did not finish.
#[derive(Debug, Default)]
pub struct Shortfall {
    /// Which run failed, and why.
    pub failures: Vec<(String, Obstacle)>,
    pub is_interrupted: bool,
}

#[derive(Clone, PartialEq)]
struct Entry {
    algorithm: String,
    copy: u32,
}

impl Comparison<'_> {
    /// Hands `keep` each run as it finishes, with iperf3's JSON. What keeps it from beginning is an [`Obstacle`].
    pub fn run(&self, mut keep: impl FnMut(&Value, Run) -> Result<()>) -> Result<Shortfall> {
        let (server, mut failures) = (self.test.server, Vec::new());
        self.algorithms
            .iter()
            .flatten()
            .try_for_each(|name| check_selectable(name))?;
        check_route(server)?;
        let session = Session::new(self)?;
        let default = match self.test.is_reverse {
            false => default_algorithm()?,
            true if self.algorithms.contains(&None) => session.servers_default()?,
            true => String::new(),
        };
        let mut entries = self.entries(&default);
        let inherited = if self.avoids_default && !self.test.is_reverse {
            ""
        } else {
            &default
        };
        session.try_rival()?;
        'rounds: for round in 0..self.repeats as usize {
            // Each round starts one later, so that no algorithm always follows the same other one.
            let mut turns = entries.clone();
            turns.rotate_left(round % entries.len().max(1));
            for (done, entry) in turns.iter().enumerate() {
                if !entries.contains(entry) {
                    continue;
                }
                let left =
                    (self.repeats as usize - round) * entries.len() - done.min(entries.len() - 1);
                session
                    .progress
                    .set_length(session.progress.position() + left as u64 * session.seconds_each());
                let name = &entry.algorithm;
                session.announce(&format!("{name}, run {} of {}", round + 1, self.repeats));
                match session.run(name, entry.copy, inherited) {
                    Ok(Some((document, run))) => keep(&document, run)?,
                    Ok(None) => break 'rounds,
                    Err(obstacle) => {
                        let is_server_gone = obstacle.is_unreachable;
                        failures.push((format!("a run of {name} to {server}"), obstacle));
                        // What has failed every try would fail in every round.
                        if is_server_gone {
                            break 'rounds;
                        }
                        entries.retain(|other| other != entry);
                    }
                }
            }
        }
        session.progress.finish_and_clear();
        Ok(Shortfall {
            failures,
            is_interrupted: session.is_stopped(),
        })
    }

    /// Every run names its algorithm, because a server up to release 3.18 keeps the last one that it was told.
    fn entries(&self, default: &str) -> Vec<Entry> {
        let has_default = self.algorithms.contains(&None);
        let names = self.algorithms.iter().filter_map(|it| match it.as_deref() {
            None => Some(default).filter(|it| !it.is_empty()),
            name => name.filter(|name| !has_default || *name != default),
        });
        let names = Vec::from_iter(names);
        let entry = |(place, name): (usize, &&str)| Entry {
            algorithm: (*name).to_owned(),
            copy: names[..place]
                .iter()
                .filter(|earlier| *earlier == name)
                .count() as u32,
        };
        names.iter().enumerate().map(entry).collect()
    }
}

/// That of this thread's network namespace.
pub fn default_algorithm() -> Result<String> {
    Ok(
        fs::read_to_string("/proc/sys/net/ipv4/tcp_congestion_control")?
            .trim()
            .to_owned(),
    )
}
