// SPDX-License-Identifier: GPL-2.0

//! The functions that the kernel calls, each passing on to an [`Algorithm`].
//!
//! # Safety
//!
//! Each requires that `sk` points to a full TCP socket that the caller has to
//! itself for the length of the call: the *hook contract*.
//!
//! Read against the call sites of Linux 6.12 and 7.3, that holds as follows.
//! "The socket's lock" is either `bh_lock_sock()` in a softirq while no task owns
//! the socket, or `lock_sock()` in a task, which also covers the backlog.
//!
//! | Hook | Called from | Context | Exclusion |
//! |---|---|---|---|
//! | `init` | `tcp_init_transfer()`, `setsockopt()` | softirq or task | the socket's lock |
//! | `release` | `setsockopt()`, `tcp_disconnect()`, `tcp_v4_destroy_sock()`; in 6.12, MPTCP too | softirq or task | the socket's lock |
//! | `pkts_acked`, `cong_avoid`, `cong_control`, `undo_cwnd`, `sndbuf_expand` | `tcp_ack()` | softirq or task | the socket's lock |
//! | `cwnd_event`, `cwnd_event_tx_start` | sending, and the places that call `ssthresh` | softirq or task | the socket's lock |
//! | `ssthresh` | `tcp_ack()`, the RTO and RACK timers, a local drop on sending | softirq or task | the socket's lock |
//! | `set_state` | the same, `tcp_disconnect()`, and a new child socket | softirq or task | the socket's lock, which a child is born with |
//! | `get_info` | `inet_diag`, `getsockopt(TCP_CC_INFO)` | task | none: it is outside the contract |
//!
//! Linux 6.12 also calls `release` for a socket that never saw `init`. That may be MPTCP's
//! parent socket, which is an `inet_connection_sock` but no `tcp_sock`.
//!
//! These fields are shared with CPUs that hold no lock. All others in use are
//! written only under it, and this crate only reads them.
//!
//! | Field | Without the lock | The kernel writes it by | Here |
//! |---|---|---|---|
//! | `snd_cwnd`, `snd_ssthresh` | read for statistics | a plain store in 6.12, `WRITE_ONCE()` in 7.3 | a volatile store |
//! | `mss_cache` | read by `get_info` | a plain store | a volatile load |
//! | `sk_pacing_status` | written by `fq` and `setsockopt()` | `smp_store_release()`, `cmpxchg()` | `cmpxchg()` |
//! | `sk_max_pacing_rate` | written by `setsockopt()` | `WRITE_ONCE()` | a volatile load |
//! | `sk_pacing_rate` | read by `fq`, written by `setsockopt()` | `WRITE_ONCE()` | a volatile store |
//! | The summary in `icsk_ca_priv` | read by `get_info` | `memset()`, on a switch or a disconnect | volatile loads and stores |
//! | The state in `icsk_ca_priv` | read by the previous algorithm's `get_info`, just after a switch | the same | `&mut`; that reader only copies numbers out |

use super::socket::{was_initialized, TcpSock};
use super::{bindings, private};
use crate::cong::{Algorithm, RateSample, Socket, State, SNDBUF_WINDOWS};

/// Splits a socket into the algorithm's state and the rest.
///
/// # Safety
///
/// The hook contract must hold throughout `'a`.
#[inline]
unsafe fn split<'a, T: Algorithm, const IN_INIT: bool>(
    sk: *mut bindings::sock,
) -> (&'a mut T, &'a mut TcpSock<IN_INIT>) {
    // SAFETY: `private::state` proves that `T` fits, and `T` is `FromBytes`. The caller
    // has the socket to itself, and neither `TcpSock` nor our `get_info` touches those bytes.
    unsafe { (&mut *private::state(sk), TcpSock::from_raw(sk)) }
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn init<T: Algorithm>(sk: *mut bindings::sock) {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, true>(sk) };
    socket.publish(0, 0);
    *state = T::init(socket);
}

/// Hands pacing back, as the next algorithm would not know to.
///
/// # Safety
///
/// The hook contract, except that a socket that never saw `init` need only be an
/// `inet_connection_sock`.
pub(super) unsafe extern "C" fn release(sk: *mut bindings::sock) {
    // SAFETY: The caller has an `inet_connection_sock` to itself.
    if unsafe { was_initialized(sk) } {
        // SAFETY: It saw `init`, so the hook contract holds in full.
        unsafe { TcpSock::<false>::from_raw(sk) }.set_paced(false);
    }
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn ssthresh<T: Algorithm>(sk: *mut bindings::sock) -> u32 {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, false>(sk) };
    state.ssthresh(socket).get()
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn undo_cwnd<T: Algorithm>(sk: *mut bindings::sock) -> u32 {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, false>(sk) };
    state.undo_cwnd(socket).get()
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn cong_avoid<T: Algorithm>(
    sk: *mut bindings::sock,
    _ack: u32,
    acked: u32,
) {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, false>(sk) };
    state.cong_avoid(socket, acked);
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn set_state<T: Algorithm>(sk: *mut bindings::sock, new_state: u8) {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, false>(sk) };
    state.set_state(socket, State::from_raw(new_state));
}

/// # Safety
///
/// The hook contract, and `sample` must be valid for reads.
pub(super) unsafe extern "C" fn pkts_acked<T: Algorithm>(
    sk: *mut bindings::sock,
    sample: *const bindings::ack_sample,
) {
    // SAFETY: The caller keeps the hook contract and passes a valid sample.
    let ((state, socket), rtt_us) = unsafe { (split::<T, false>(sk), (*sample).rtt_us) };
    state.pkts_acked(socket, rtt_us);
}

/// # Safety
///
/// The hook contract, and `sample` must be valid for reads.
pub(super) unsafe extern "C" fn cong_control<T: Algorithm>(
    sk: *mut bindings::sock,
    _ack: u32,
    _flag: kernel::ffi::c_int,
    sample: *const bindings::rate_sample,
) {
    // SAFETY: The caller keeps the hook contract and passes a valid sample. Each field is read
    // through the pointer, since `tcp_ack()` sets them all but not the padding.
    let ((state, socket), sample) = unsafe {
        let sample = RateSample {
            prior_delivered: (*sample).prior_delivered,
            delivered: (*sample).delivered,
            interval_us: (*sample).interval_us as i32,
            rcv_interval_us: (*sample).rcv_interval_us,
            rtt_us: (*sample).rtt_us as i32,
            losses: (*sample).losses as u32,
            acked_sacked: (*sample).acked_sacked,
            prior_in_flight: (*sample).prior_in_flight,
        };
        (split::<T, false>(sk), sample)
    };
    state.cong_control(socket, &sample);
}

/// # Safety
///
/// The hook contract.
pub(super) unsafe extern "C" fn tx_start<T: Algorithm>(sk: *mut bindings::sock) {
    // SAFETY: The caller keeps the hook contract.
    let (state, socket) = unsafe { split::<T, false>(sk) };
    state.tx_start(socket);
}

/// # Safety
///
/// The hook contract.
#[cfg(not(has_cwnd_event_tx_start))]
pub(super) unsafe extern "C" fn cwnd_event<T: Algorithm>(
    sk: *mut bindings::sock,
    event: bindings::tcp_ca_event,
) {
    if event == bindings::CA_EVENT_TX_START {
        // SAFETY: The caller keeps the hook contract.
        unsafe { tx_start::<T>(sk) }
    }
}

pub(super) extern "C" fn sndbuf_expand(_: *mut bindings::sock) -> u32 {
    SNDBUF_WINDOWS
}
