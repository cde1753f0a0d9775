// SPDX-License-Identifier: GPL-2.0

//! Tracepoints for the backoffs of an additive-increase algorithm.
//!
//! A module that uses them links `trace.c`.

use super::{bindings, Socket};

/// The fields of either tracepoint; `bindings.h` gives their units.
pub(crate) use bindings::tcp_rs_backoff as Backoff;

/// Whether anybody listens, so that a [`Backoff`] is worth making.
pub(crate) fn enabled() -> bool {
    // SAFETY: It only tests static keys.
    unsafe { bindings::tcp_rs_trace_enabled() }
}

/// Records a backoff.
pub(crate) fn congestion(socket: &Socket, mut backoff: Backoff) {
    terminate(&mut backoff);
    // SAFETY: Both pointers are valid for the call, and the reason ends in a NUL.
    unsafe { bindings::tcp_rs_trace_congestion(socket.as_raw(), &backoff) }
}

/// Records that a backoff was taken back.
pub(crate) fn undo(socket: &Socket, mut backoff: Backoff) {
    terminate(&mut backoff);
    // SAFETY: Both pointers are valid for the call, and the reason ends in a NUL.
    unsafe { bindings::tcp_rs_trace_undo(socket.as_raw(), &backoff) }
}

fn terminate(backoff: &mut Backoff) {
    let [.., last] = &mut backoff.reason;
    *last = 0;
}
