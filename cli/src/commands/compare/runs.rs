// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3 with each algorithm in turn.

use super::{refusal, session::Session, Gathered};
use crate::arguments::Compare;
use crate::system::interface::{self, Interface};
use crate::system::{links::Links, qdiscs, sysctl};
use crate::text::warn;
use crate::{catalog, readiness, release};
use anyhow::Result;
use htcp_common::iperf::{self, Obstacle, Test};
use serde_json::{json, Value};

const USUAL: [&str; 4] = ["htcp_bulk", "htcp_rs", "bbr", "cubic"];

#[derive(Clone, PartialEq)]
struct Entry {
    /// None for the sender's default, whatever that is.
    algorithm: Option<String>,
    copy: u32,
}

/// Returns this host's settings.
pub fn make(server: &str, asked: &Compare, gathered: &mut Gathered) -> Result<Value> {
    let mut entries = entries(asked).map_err(refusal)?;
    iperf::check_route(server).map_err(refusal)?;
    let session = Session::new(server, asked)?;
    // In reverse only a run of the server's default can tell what that is.
    let mut default = if asked.reverse {
        String::new()
    } else {
        sysctl::default()?
    };
    session.try_rival().map_err(refusal)?;
    'rounds: for round in 0..asked.repeats as usize {
        // Each round starts one later, so that no algorithm always follows the same other one.
        let mut turns = entries.clone();
        turns.rotate_left(round % entries.len().max(1));
        for (done, entry) in turns.iter().enumerate() {
            if !entries.contains(entry) {
                continue;
            }
            let left =
                (asked.repeats as usize - round) * entries.len() - done.min(entries.len() - 1);
            session
                .progress
                .set_length(session.progress.position() + left as u64 * session.seconds_each());
            let name = entry.algorithm.as_deref().unwrap_or("the default");
            session.announce(&format!("{name}, run {} of {}", round + 1, asked.repeats));
            match session.run(entry.algorithm.as_deref(), entry.copy, &mut default) {
                Ok(Some((document, run))) => {
                    // The default is one of the others too.
                    entries.retain(|other| {
                        entry.algorithm.is_some()
                            || other.algorithm.is_none()
                            || other.algorithm != run.algorithm
                    });
                    gathered.keep(&document, run)?;
                }
                Ok(None) => break 'rounds,
                Err(obstacle) => {
                    let is_server_gone = obstacle.is_unreachable;
                    gathered
                        .failures
                        .push((format!("a run of {name} to {server}"), obstacle));
                    // What has failed every try would fail in every round. If the default has, so would all.
                    if is_server_gone || entry.algorithm.is_none() {
                        break 'rounds;
                    }
                    entries.retain(|other| other != entry);
                }
            }
        }
    }
    session.progress.finish_and_clear();
    gathered.is_interrupted = session.is_stopped();
    Ok(host(&session.test))
}

fn entries(asked: &Compare) -> Result<Vec<Entry>, Obstacle> {
    let mut entries = Vec::new();
    for (place, name) in asked.algorithms.iter().enumerate() {
        iperf::check_selectable(name)?;
        let copy = asked.algorithms[..place]
            .iter()
            .filter(|earlier| *earlier == name)
            .count();
        entries.push(Entry {
            algorithm: Some(name.clone()),
            copy: copy as u32,
        });
    }
    if entries.is_empty() {
        entries.push(Entry {
            algorithm: None,
            copy: 0,
        });
        for name in USUAL {
            match iperf::check_selectable(name) {
                Ok(()) => entries.push(Entry {
                    algorithm: Some(name.to_owned()),
                    copy: 0,
                }),
                Err(obstacle) if catalog::is_ours(name) => return Err(obstacle),
                Err(obstacle) => warn(&format!("warning: {name} is left out: {obstacle}")),
            }
        }
    }
    Ok(entries)
}

fn host(test: &Test<'_>) -> Value {
    let setting = |name: &str| sysctl::words(name).ok().map(|words| words.join(" "));
    let interface = Links::list()
        .ok()
        .and_then(|links| interface::of_default_route(&links).map(Interface::of));
    let qdiscs = qdiscs::all().unwrap_or_default();
    let mut host = json!({
        "htcp-rs": release::described(),
        "server": test.server,
        "test": { "seconds": test.seconds, "omit": test.omit, "streams": test.streams, "reverse": test.is_reverse },
        "default interface": interface,
        "qdiscs": qdiscs.iter().filter(|it| it.is_root).map(|it| format!("{} on {}", it.kind, it.device)).collect::<Vec<_>>(),
    });
    let others = [
        "kernel.hostname",
        "kernel.osrelease",
        sysctl::DEFAULT,
        "net.ipv4.tcp_ecn",
    ];
    for name in readiness::settings().into_keys().chain(others) {
        host[name] = json!(setting(name));
    }
    host
}
