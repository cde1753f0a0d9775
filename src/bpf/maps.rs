// SPDX-License-Identifier: GPL-2.0

//! What the programs share with the command, which compiles this file too.
//!
//! A later release reads the maps of an earlier one in order to replace it, so
//! these layouts do not change. New data gets a new map. No struct has padding.

use crate::cong::TraceRecord;

/// The map `.rodata.about`, which the command fills in before it loads the programs.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct About {
    /// If this is 0, the verifier never reaches a write to `sk_pacing_status` or `sk_pacing_rate`.
    pub(crate) may_pace: u32,
    /// The command's version, then a NUL and its commit if that is known, padded with NULs.
    pub(crate) version: [u8; 28],
    /// A checksum of the object.
    pub(crate) build: u32,
}

/// An entry of the map `.data.settings`. Its name lets another build take the value over.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Setting {
    pub(crate) value: i32,
    /// Padded with NULs.
    pub(crate) name: [u8; 28],
}

/// The map `.data.listener`: the time on `CLOCK_MONOTONIC`, in nanoseconds, until which events are
/// wanted. A listener keeps moving it on, so one that is killed leaves tracing off.
pub(crate) type Deadline = u64;

/// The map `.data.lost`: how many records have found the ring buffer full. It wraps.
pub(crate) type Lost = u32;

/// An entry of the ring buffer `events`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Record {
    /// On `CLOCK_MONOTONIC`.
    pub(crate) time_ns: u64,
    pub(crate) backoff: TraceRecord,
    pub(crate) ends: Ends,
    /// A [`crate::cong::Traced`].
    pub(crate) event: u64,
}

/// A connection's addresses, in network order, and its ports. `programs.c` has the same struct.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Ends {
    /// An IPv4 address takes the first word.
    pub(crate) saddr: [u32; 4],
    pub(crate) daddr: [u32; 4],
    pub(crate) family: u32,
    pub(crate) sport: u16,
    /// In network order, unlike `sport`.
    pub(crate) dport: u16,
}
