// SPDX-License-Identifier: GPL-2.0

//! Whether a host, and not the path or the algorithm, set a run's rate.

use super::{Interval, Run};
use std::collections::BTreeMap;

/// `tcp_wmem` on a host that nobody has tuned.
const USUAL_SEND_BUFFER: f64 = 4_194_304.0;
/// Linux wakes a writer once a third of the buffer is free, and counts its own overhead too.
const FULL_BUFFER: f64 = 0.55;
const FULL_WINDOW: f64 = 0.8;
/// A cap may count headers, and a run includes its slow start.
const FULL_CAP: f64 = 0.85;
const BUSY_CPU_PERCENT: f64 = 90.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    SendBuffer,
    /// The run does not say how large the buffer was, but it behaved as if it had Linux's default.
    DefaultSendBuffer,
    /// One that `--window` set.
    SetBuffer,
    Receiver,
    SenderCpu,
    ReceiverCpu,
    Softirq,
    Cap,
}

impl Limit {
    /// `base_rtt_us` is the RTT of the empty path.
    fn of(run: &Run, base_rtt_us: f64) -> Option<Self> {
        // Only the sender can have noted its CPUs.
        let threads = [
            run.threads[0].min(run.note.cpus.unwrap_or(f64::INFINITY)),
            run.threads[1],
        ];
        let [sender_is_busy, receiver_is_busy] =
            [0, 1].map(|side| run.cpu[side] >= BUSY_CPU_PERCENT * threads[side]);
        // With a queue the link is full, whatever else is.
        let mostly = |holds: &dyn Fn(&Interval, f64) -> bool| {
            let is_so = |it: &&Interval| {
                in_flight(run, it, base_rtt_us).is_some_and(|bytes| holds(it, bytes))
            };
            2 * run.intervals().filter(is_so).count() > run.intervals().count()
        };
        let fills = |buffer: f64| mostly(&|_, bytes| bytes >= FULL_BUFFER * buffer);
        let known_buffer = run.set_buffer.or(run.note.send_buffer);
        Some(match () {
            _ if run
                .cap
                .is_some_and(|cap| run.bits_per_second >= FULL_CAP * cap) =>
            {
                Self::Cap
            }
            _ if sender_is_busy => Self::SenderCpu,
            _ if receiver_is_busy => Self::ReceiverCpu,
            _ if run.note.has_busy_softirq => Self::Softirq,
            _ if run.set_buffer.is_some_and(|buffer| fills(buffer / 2.0)) => Self::SetBuffer,
            _ if mostly(&|it, bytes| {
                it.snd_wnd
                    .is_some_and(|window| window > 0.0 && bytes >= FULL_WINDOW * window)
            }) =>
            {
                Self::Receiver
            }
            // Without GSO a buffer holds under half of its size in data, so the kernel's word counts too.
            _ if run.note.was_send_buffer_full && mostly(&|_, _| true) => Self::SendBuffer,
            _ if known_buffer.is_some_and(fills) => Self::SendBuffer,
            _ if known_buffer.is_none()
                && run.retransmits == Some(0.0)
                && fills(USUAL_SEND_BUFFER)
                && !fills(2.0 * USUAL_SEND_BUFFER) =>
            {
                Self::DefaultSendBuffer
            }
            _ => return None,
        })
    }

    /// As in "The send buffer limited every run."
    pub fn sentence(self, limited: usize, all: usize) -> String {
        let what = match self {
            Self::SendBuffer => "The send buffer limited",
            Self::DefaultSendBuffer => "Linux's default send buffer seems to have limited",
            Self::SetBuffer => "The buffers that --window set limited",
            Self::Receiver => "The receiver's window limited",
            Self::SenderCpu => "The sender's CPU limited",
            Self::ReceiverCpu => "The receiver's CPU limited",
            Self::Softirq => "A CPU of the client, which was busy with softirqs, limited",
            Self::Cap => "--bitrate or --fq-rate capped",
        };
        match limited == all {
            true => format!("{what} every run."),
            false => format!("{what} {limited} of {all} runs."),
        }
    }

    pub fn fix(self) -> &'static str {
        match self {
            Self::SendBuffer | Self::DefaultSendBuffer => {
                "Raise net.ipv4.tcp_wmem on the sender. 'htcp-rs check --rate RATE --rtt RTT' there gives the setting."
            }
            Self::SetBuffer => "Leave --window out, or give it more.",
            Self::Receiver => "Raise net.ipv4.tcp_rmem on the receiver. 'htcp-rs check --rate RATE --rtt RTT' there gives the setting.",
            Self::SenderCpu | Self::ReceiverCpu => {
                "Use more streams with iperf3 3.16 or newer, which gives each a thread, and see that offloads are on."
            }
            Self::Softirq => "Use more streams, see that offloads are on, and spread the card's interrupts over more CPUs.",
            Self::Cap => "Leave the cap out, unless you mean to compare under it.",
        }
    }
}

/// The bytes that a stream had on their way, if the path had no queue.
fn in_flight(run: &Run, interval: &Interval, base_rtt_us: f64) -> Option<f64> {
    let rtt_us = interval.rtt_us().filter(|rtt| *rtt <= 1.15 * base_rtt_us)?;
    // An interval counts writes, which come in lumps, so the run's mean rate is nearer the truth.
    Some(run.bits_per_second / 8.0 / run.flows.len() as f64 * rtt_us / 1e6)
}

/// How many of the runs on one path each limit held.
pub fn limits<'a>(runs: impl Iterator<Item = &'a Run> + Clone) -> BTreeMap<Limit, usize> {
    let least = runs
        .clone()
        .filter_map(Run::least_rtt_us)
        .fold(f64::INFINITY, f64::min);
    let mut counts = BTreeMap::new();
    for limit in runs.filter_map(|run| Limit::of(run, least)) {
        *counts.entry(limit).or_default() += 1;
    }
    counts
}
