// SPDX-License-Identifier: GPL-2.0

//! TCP's connections, and what holds each back.

mod caps;
mod fix;
mod ledger;
mod limit;
mod netlink;
mod usage;
mod watched;

pub use ledger::{Ledger, Step};
pub use limit::Limit;
pub use netlink::UNKNOWN;
pub use usage::Usage;

use crate::system::cgroups::{self, Cgroups};
use crate::system::processes::{self, Program};
use crate::system::{memory, namespaces::Namespace};
use crate::{selection::Filter, sock_ops::Tagger};
use anyhow::Result;
use htcp_common::iperf::Glance;
use netlink::Look;
use serde::Serialize;
use std::{
    collections::{BTreeMap, HashMap},
    net::SocketAddr,
    thread,
    time::{Duration, Instant},
};
use watched::Watched;

/// Long enough to hold a few round trips of a long path.
const WATCH: Duration = Duration::from_secs(1);
/// A flow that has just backed off shows no queue either. So one that loss seems to hold gets this many more
/// looks, in which a healthy one builds its queue again. So does one whose writer may be waiting unseen.
const MORE_LOOKS: u32 = 4;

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
    /// The time since the last ACK.
    pub silence_ms: u32,
    /// How often the retransmission timer has doubled.
    pub backoff: u8,
    pub limit: Limit,
    /// How to lift the limit, if that is known.
    #[serde(rename = "cure")]
    pub fix: Option<String>,
}

/// Those that were open at any time in the watch and pass the filter, fastest first.
pub fn watch(namespaces: Vec<Namespace>, filter: &Filter) -> Result<Vec<Connection>> {
    // Without BPF, or the right to use it, only the shortest connections' algorithms stay unknown.
    let mut ledger = Ledger::open(namespaces, Tagger::start(filter.has_cgroup()).ok())?;
    let (began, mut cgroups, mut is_under_pressure) = (Instant::now(), Cgroups::default(), false);
    let mut by_namespace: BTreeMap<Option<String>, Vec<Watched>> = BTreeMap::new();
    // Memory pressure comes and goes.
    let read_pressure = || {
        is_under_pressure |= memory::is_under_pressure();
        true
    };
    ledger.follow(began + WATCH, read_pressure, |step| {
        if step.now.passes(filter, &mut cgroups) {
            by_namespace
                .entry(step.namespace.label.clone())
                .or_default()
                .push(Watched::of(&step, began..began + WATCH));
        }
    })?;
    let mut short_cgroups = HashMap::new();
    for flow in by_namespace
        .values_mut()
        .flatten()
        .filter(|it| !it.has_ended)
    {
        let find = || cgroups::short_of_memory(cgroups.path_of(flow.now.cgroup)?);
        flow.short_cgroup
            .clone_from(short_cgroups.entry(flow.now.cgroup).or_insert_with(find));
        flow.is_under_pressure = is_under_pressure;
    }
    let mut watched = Vec::from_iter(
        ledger
            .namespaces()
            .filter_map(|it| Some((it, by_namespace.remove(&it.label)?))),
    );
    if watched.is_empty() {
        return Ok(Vec::new());
    }
    let programs = processes::by_socket()?;
    for _ in 0..MORE_LOOKS {
        look_again_at_doubtful(&mut watched)?;
    }
    let mut connections = Vec::new();
    for (namespace, flows) in watched {
        connections.extend(namespace.run(|| Ok(judge(namespace, &flows, &programs)))?);
    }
    connections.sort_by_key(|it| std::cmp::Reverse(it.rate_bps.max(it.received_bps)));
    Ok(connections)
}

fn look_again_at_doubtful(watched: &mut [(&Namespace, Vec<Watched>)]) -> Result<()> {
    let mut pause = Some(WATCH / 2);
    for (namespace, flows) in watched {
        let mut doubtful = flows
            .iter_mut()
            .filter(|it| Limit::is_in_doubt(it))
            .peekable();
        if doubtful.peek().is_some() {
            pause.take().into_iter().for_each(thread::sleep);
            let mut looks = namespace.run(netlink::look)?;
            doubtful.for_each(|flow| {
                looks
                    .remove(&flow.now.cookie)
                    .into_iter()
                    .for_each(|now| flow.extend(now))
            });
        }
    }
    Ok(())
}

/// How many open connections each algorithm has, in all namespaces.
pub fn counts() -> Result<BTreeMap<String, usize>> {
    let mut counts = BTreeMap::new();
    for namespace in Namespace::all()? {
        for look in namespace.run(netlink::look)?.into_values() {
            *counts.entry(look.algorithm).or_default() += 1;
        }
    }
    Ok(counts)
}

pub fn glance(servers: &[SocketAddr]) -> Glance {
    let looks = netlink::look().unwrap_or_default();
    let mut own = looks.values().filter(|look| servers.contains(&look.dest));
    Glance {
        least_rtt_us: own.clone().filter_map(Look::min_rtt_us).min(),
        is_send_buffer_full: own.any(limit::was_held_by_send_buffer),
    }
}

/// This runs within the namespace.
fn judge(
    namespace: &Namespace,
    flows: &[Watched],
    programs: &BTreeMap<u64, Program>,
) -> Vec<Connection> {
    let connection = |(flow, cap): (&Watched, Option<String>)| {
        let now = &flow.now;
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
            queueing_delay_us: now.queueing_us(),
            loss: flow.loss(),
            retransmits_per_second: flow.retransmits_per_second(),
            silence_ms: now.tcp.last_ack_recv,
            backoff: now.tcp.backoff,
            limit,
            fix: if limit == Limit::Qdisc {
                cap
            } else {
                fix::of(limit, flow)
            },
        }
    };
    flows
        .iter()
        .zip(caps::reached_by(flows))
        .map(connection)
        .collect()
}
