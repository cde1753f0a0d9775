// SPDX-License-Identifier: GPL-2.0

//! Tracepoints for the backoffs of an additive-increase algorithm.

use super::bindings;
use crate::cong::{PacingReason, TraceRecord, Traced};

/// Whether anybody listens, so that a [`TraceRecord`] is worth making.
#[inline]
pub(super) fn enabled() -> bool {
    // SAFETY: It only tests static keys.
    unsafe { bindings::tcp_rs_trace_enabled() }
}

/// # Safety
///
/// `sk` must point to a live TCP socket.
#[inline]
pub(super) unsafe fn record(sk: *const bindings::sock, event: Traced, backoff: TraceRecord) {
    let (mut reason, mut pacing) = (backoff.reason, [0; 16]);
    let name = PacingReason::name(backoff.pacing).bytes();
    pacing
        .iter_mut()
        .zip(name)
        .for_each(|(to, from)| *to = from);
    (reason[15], pacing[15]) = (0, 0);
    let fields = bindings::tcp_rs_backoff {
        throughput: backoff.throughput,
        cwnd: backoff.cwnd,
        ssthresh: backoff.ssthresh,
        delta: backoff.delta,
        alpha: backoff.alpha,
        beta: backoff.beta,
        rtt_min: backoff.rtt_min,
        rtt_max: backoff.rtt_max,
        reason,
        pacing,
    };
    // SAFETY: Both pointers are valid for the call, and each word ends in a NUL.
    unsafe {
        match event {
            Traced::Congestion => bindings::tcp_rs_trace_congestion(sk, &fields),
            Traced::Undo => bindings::tcp_rs_trace_undo(sk, &fields),
        }
    }
}
