// SPDX-License-Identifier: GPL-2.0

//! Events, in a ring buffer that stands in for tracepoints.

use super::maps::{Deadline, Ends, Lost, Record};
use crate::cong::{TraceRecord, Traced};
use core::ffi::c_void;
use core::mem::size_of;

#[link_section = ".data.listener"]
static mut DEADLINE: Deadline = 0;
#[link_section = ".data.lost"]
static mut LOST: Lost = 0;

extern "C" {
    fn monotonic_ns() -> u64;
    fn read_ends(sk: *const c_void, ends: &mut Ends);
    fn submit(record: &Record, size: usize) -> i64;
}

/// The time, if somebody listens.
pub(super) fn now_if_wanted() -> Option<u64> {
    // SAFETY: The helper takes nothing. The command writes `DEADLINE`, so it is read in one load,
    // as `READ_ONCE()` does, and no reference is made.
    let (now, deadline) = unsafe { (monotonic_ns(), (&raw const DEADLINE).read_volatile()) };
    (now < deadline).then_some(now)
}

/// # Safety
///
/// `sk` must be a hook's socket.
pub(super) unsafe fn record(sk: *const c_void, time_ns: u64, event: Traced, backoff: TraceRecord) {
    // SAFETY: Other CPUs count too, so `LOST` is read and written as `READ_ONCE()` and
    // `WRITE_ONCE()` do; a race loses only a count. The caller vouches for `sk`.
    unsafe {
        let mut record = Record {
            time_ns,
            backoff,
            ends: Ends::default(),
            event: event as u64,
        };
        read_ends(sk, &mut record.ends);
        if submit(&record, size_of::<Record>()) != 0 {
            let lost = &raw mut LOST;
            lost.write_volatile(lost.read_volatile().wrapping_add(1));
        }
    }
}
