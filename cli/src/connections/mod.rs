// SPDX-License-Identifier: GPL-2.0

//! TCP's connections, and what holds each back.

mod fix;
mod limit;
mod netlink;
mod watched;

pub use limit::Limit;

use crate::system::{namespaces::Namespace, qdiscs};
use anyhow::Result;
use netlink::{Cookie, Look};
use procfs::process::{all_processes, FDTarget};
use serde::Serialize;
use std::{
    collections::BTreeMap,
    net::SocketAddr,
    thread,
    time::{Duration, Instant},
};
use watched::Watched;

/// Long enough to hold a few round trips of a long path.
const WATCH: Duration = Duration::from_secs(1);

#[derive(Serialize)]
pub struct Connection {
    /// None for the caller's own.
    pub namespace: Option<String>,
    pub src: SocketAddr,
    pub dest: SocketAddr,
    pub program: Option<Program>,
    pub algorithm: String,
    /// Payload that the receiver acknowledged.
    pub rate_bps: u64,
    pub received_bps: u64,
    /// In segments of `mss` bytes.
    pub cwnd: u32,
    pub mss: u32,
    pub rtt_us: u32,
    pub min_rtt_us: Option<u32>,
    pub queueing_delay_us: u32,
    /// The share of what was sent that was a retransmission.
    pub loss: f64,
    pub retransmits_per_second: f64,
    pub limit: Limit,
    /// How to lift the limit, if that is known.
    #[serde(rename = "cure")]
    pub fix: Option<String>,
}

#[derive(Clone, Serialize)]
pub struct Program {
    pub pid: i32,
    pub name: String,
}

/// Those that last through the watch, fastest first.
pub fn watch(namespaces: &[Namespace]) -> Result<Vec<Connection>> {
    let began = Instant::now();
    let before: Vec<_> = namespaces
        .iter()
        .map(|it| it.run(netlink::look))
        .collect::<Result<_>>()?;
    if before.iter().all(BTreeMap::is_empty) {
        return Ok(Vec::new());
    }
    let programs = programs_by_socket()?;
    thread::sleep(WATCH.saturating_sub(began.elapsed()));
    let mut connections = Vec::new();
    for (namespace, before) in namespaces
        .iter()
        .zip(before)
        .filter(|(_, before)| !before.is_empty())
    {
        connections.extend(namespace.run(|| judge(namespace, before, &programs))?);
    }
    connections.sort_by_key(|it| std::cmp::Reverse(it.rate_bps.max(it.received_bps)));
    Ok(connections)
}

/// The least RTT of this namespace's connections to an address.
pub fn least_rtt_us(server: SocketAddr) -> Option<u32> {
    let looks = netlink::look().ok()?;
    looks
        .values()
        .filter(|look| look.dest == server)
        .filter_map(Look::min_rtt_us)
        .min()
}

/// Takes the second look, within the namespace.
fn judge(
    namespace: &Namespace,
    mut before: BTreeMap<Cookie, Look>,
    programs: &BTreeMap<u64, Program>,
) -> Result<Vec<Connection>> {
    let paired = |(cookie, now)| {
        Some(Watched {
            then: before.remove(&cookie)?,
            now,
        })
    };
    let flows: Vec<Watched> = netlink::look()?.into_iter().filter_map(paired).collect();
    let queued_rate: f64 = flows
        .iter()
        .filter(|it| it.queues_locally())
        .map(Watched::sending_rate)
        .sum();
    let qdiscs = if queued_rate > 0.0 {
        qdiscs::all().unwrap_or_default()
    } else {
        Vec::new()
    };
    let cap_of = |flow: &Watched| {
        qdiscs
            .iter()
            .filter(|_| flow.queues_locally())
            .find_map(|qdisc| {
                let cap = qdisc.cap?;
                let rate = if cap.is_for_each_flow {
                    flow.sending_rate()
                } else {
                    queued_rate
                };
                // Headers take a twentieth of the cap.
                (0.85..1.05)
                    .contains(&(rate / cap.bits_per_second))
                    .then(|| format!("The qdisc {}; {}.", qdisc.describe(cap), qdisc.fix()))
            })
    };
    let connection = |flow: &Watched| {
        let (now, cap) = (&flow.now, cap_of(flow));
        let limit = Limit::of(flow, cap.is_some());
        Connection {
            namespace: namespace.label.clone(),
            src: now.src,
            dest: now.dest,
            program: programs.get(&now.inode).cloned(),
            algorithm: now.algorithm.clone(),
            rate_bps: flow.sending_rate() as u64,
            received_bps: flow.receiving_rate() as u64,
            cwnd: now.tcp.snd_cwnd,
            mss: now.tcp.snd_mss,
            rtt_us: now.tcp.rtt,
            min_rtt_us: now.min_rtt_us(),
            queueing_delay_us: flow.queueing_us(),
            loss: flow.loss(),
            retransmits_per_second: flow.retransmits_per_second(),
            limit,
            fix: if limit == Limit::Qdisc {
                cap
            } else {
                fix::of(limit, now)
            },
        }
    };
    Ok(flows.iter().map(connection).collect())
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
