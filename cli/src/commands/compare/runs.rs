// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3 with each algorithm in turn.

use super::{refusal, Gathered};
use crate::arguments::Compare;
use crate::system::{interface, qdiscs, sysctl};
use crate::text::{inert, warn};
use crate::{catalog, connections, readiness, release};
use anyhow::Result;
use htcp_common::iperf::{self, Note, Obstacle, Run, Test};
use htcp_common::programs;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{json, Value};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::{
    sync::{atomic::AtomicBool, atomic::Ordering::Relaxed, Arc},
    thread,
    time::Duration,
};

const USUAL: [&str; 4] = ["htcp_bulk", "htcp_rs", "bbr", "cubic"];
/// Lets the server reopen, and the queue drain, between runs.
const PAUSE: Duration = Duration::from_secs(1);
/// A server is busy until it has taken all that the last run left in its buffers.
const TRIES_WHILE_BUSY: u32 = 10;

#[derive(Clone, PartialEq)]
struct Entry {
    /// None for the sender's default, whatever that is.
    algorithm: Option<String>,
    copy: u32,
}

struct Session<'a> {
    test: Test<'a>,
    is_stopped: Arc<AtomicBool>,
    progress: ProgressBar,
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
    let each = session.test.seconds + session.test.omit + PAUSE.as_secs() as u32;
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
                .set_length(session.progress.position() + left as u64 * u64::from(each));
            let name = entry.algorithm.as_deref().unwrap_or("the default");
            session.announce(&format!("{name}, run {} of {}", round + 1, asked.repeats));
            match session.run(entry, &mut default) {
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
                    gathered
                        .failures
                        .push((format!("a run of {name} to {server}"), obstacle));
                    // What fails at once would fail in every round. If the default does, so would all.
                    match round {
                        0 if entry.algorithm.is_none() => break 'rounds,
                        0 => entries.retain(|other| other != entry),
                        _ => {}
                    }
                }
            }
        }
    }
    session.progress.finish_and_clear();
    gathered.is_interrupted = session.is_stopped.load(Relaxed);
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

impl<'a> Session<'a> {
    fn new(server: &'a str, asked: &Compare) -> Result<Self> {
        let is_stopped = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register(signal, Arc::clone(&is_stopped))?;
        }
        let test = Test {
            server,
            port: asked.port,
            seconds: asked.time,
            omit: asked.omit,
            streams: asked.streams,
            is_reverse: asked.reverse,
            fq_rate: None,
            block: 1 << 17,
        };
        let style =
            ProgressStyle::with_template("{elapsed_precise} {wide_bar} {percent:>3}%  {msg:32}")?;
        Ok(Self {
            test,
            is_stopped,
            progress: ProgressBar::new(1).with_style(style),
        })
    }

    /// Without a terminal there is no bar, and each run gets a line.
    fn announce(&self, what: &str) {
        self.progress.set_message(inert(what));
        if self.progress.is_hidden() {
            warn(what);
        }
    }

    /// There is none if it was interrupted.
    fn run(&self, entry: &Entry, default: &mut String) -> Result<Option<(Value, Run)>, Obstacle> {
        let (began_at, mut min_rtt_us, mut tries) = (self.progress.position(), None, 0);
        let mut has_looked = false;
        let done = loop {
            let goes_on = |elapsed: Duration| {
                self.progress.set_position(began_at + elapsed.as_secs());
                if !has_looked && elapsed.as_secs_f64() > f64::from(self.test.seconds) / 2.0 {
                    (has_looked, min_rtt_us) = (true, self.least_rtt_us());
                }
                !self.is_stopped.load(Relaxed)
            };
            let done = self.test.run(entry.algorithm.as_deref(), goes_on);
            tries += 1;
            thread::sleep(PAUSE);
            if tries == TRIES_WHILE_BUSY || !done.as_ref().is_err_and(|it| it.is_server_busy) {
                break done?;
            }
        };
        Ok(done.map(|(mut document, mut run)| {
            let algorithm = run.algorithm.clone().unwrap_or_default();
            if entry.algorithm.is_none() {
                default.clone_from(&algorithm);
            }
            let sender = if self.test.is_reverse {
                Note::default()
            } else {
                Note::of_this_host()
            };
            run.note = Note {
                min_rtt_us,
                inherited_pacing: iperf::inherits_pacing(default, &algorithm),
                copy: entry.copy,
                ..sender
            };
            document[Note::KEY] = json!(run.note);
            (document, run)
        }))
    }

    /// The handshake of iperf3's control connection has met the path empty.
    fn least_rtt_us(&self) -> Option<f64> {
        let addresses = programs::addresses_of(self.test.server).into_iter();
        addresses
            .filter_map(|address| connections::least_rtt_us((address, self.test.port).into()))
            .min()
            .map(f64::from)
    }
}

fn host(test: &Test<'_>) -> Value {
    let setting = |name: &str| sysctl::words(name).ok().map(|words| words.join(" "));
    let interface =
        interface::default_name().and_then(|name| interface::Interface::find(&name).ok());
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
