// SPDX-License-Identifier: GPL-2.0

//! The connections that use the algorithms, and what holds each back.

mod fix;
mod limit;
mod netlink;

use anyhow::Result;
use limit::Limit;
use procfs::process::{all_processes, FDTarget};
use serde::Serialize;
use std::{
    collections::BTreeMap,
    net::SocketAddr,
    thread,
    time::{Duration, Instant},
};

/// Long enough to hold a few round trips of a long path.
const WATCH: Duration = Duration::from_secs(1);

#[derive(Serialize)]
pub struct Connection {
    pub src: SocketAddr,
    pub dest: SocketAddr,
    pub program: Option<Program>,
    pub algorithm: String,
    /// Payload that the receiver acknowledged.
    pub rate_bps: u64,
    /// In segments of `mss` bytes.
    pub cwnd: u32,
    pub mss: u32,
    pub rtt_us: u32,
    pub limit: Limit,
    /// How to lift the limit, if a setting can.
    #[serde(rename = "cure")]
    pub fix: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct Program {
    pub pid: i32,
    pub name: String,
}

/// Those that last through the watch, fastest first.
pub fn watch() -> Result<Vec<Connection>> {
    let (began, before) = (Instant::now(), netlink::look()?);
    if before.is_empty() {
        return Ok(Vec::new());
    }
    thread::sleep(WATCH.saturating_sub(began.elapsed()));
    let (after, programs) = (netlink::look()?, programs_by_socket()?);
    let mut connections = Vec::new();
    for (cookie, now) in after {
        let Some(then) = before.get(&cookie) else {
            continue;
        };
        let limit = Limit::between(then, &now);
        connections.push(Connection {
            src: now.src,
            dest: now.dest,
            program: programs.get(&now.inode).cloned(),
            rate_bps: (8.0 * now.bytes_per_second_since(then)) as u64,
            cwnd: now.tcp.snd_cwnd,
            mss: now.tcp.snd_mss,
            rtt_us: now.tcp.rtt,
            limit,
            fix: fix::of(limit, &now),
            algorithm: now.algorithm,
        });
    }
    connections.sort_by_key(|connection| std::cmp::Reverse(connection.rate_bps));
    Ok(connections)
}

/// By inode. Processes that have ended, or that are another user's, are left out.
fn programs_by_socket() -> Result<BTreeMap<u64, Program>> {
    let mut programs = BTreeMap::new();
    for process in all_processes()?.flatten() {
        let (Ok(files), Ok(stat)) = (process.fd(), process.stat()) else {
            continue;
        };
        for file in files.flatten() {
            if let FDTarget::Socket(inode) = file.target {
                let (pid, name) = (stat.pid, stat.comm.clone());
                programs.entry(inode).or_insert(Program { pid, name });
            }
        }
    }
    Ok(programs)
}
