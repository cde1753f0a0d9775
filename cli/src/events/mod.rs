// SPDX-License-Identifier: GPL-2.0

//! Backoffs, from either back end, under the names that the tracepoints give their fields.

mod rings;
mod tracefs;

pub use rings::Rings;
pub use tracefs::Tracefs;

use anyhow::Result;
use std::net::SocketAddr;

#[derive(serde::Serialize)]
pub struct Event {
    /// On `CLOCK_MONOTONIC`.
    pub time_s: f64,
    /// The tracepoint's name.
    pub event: String,
    pub src: SocketAddr,
    pub dest: SocketAddr,
    pub cwnd: u32,
    pub ssthresh: u32,
    pub delta_us: u32,
    pub alpha_milli: u32,
    pub beta_milli: u32,
    pub rtt_min_us: u32,
    pub rtt_max_us: u32,
    pub throughput_bps: u64,
    pub reason: String,
    pub pacing: String,
}

#[derive(Default)]
pub struct Batch {
    pub events: Vec<Event>,
    /// How many found the kernel's buffer full.
    pub lost: u64,
}

/// Events are recorded from when it is opened until it is dropped.
pub trait Source {
    /// What has happened since the last call. It does not wait.
    fn take(&mut self) -> Result<Batch>;
}
