// SPDX-License-Identifier: GPL-2.0

//! A TCP socket, as its congestion control sees it.

use super::{bindings, layout::CWND_LIMITED};
use kernel::types::Opaque;

/// A locked TCP socket.
///
/// # Invariants
///
/// A reference to it exists only during a hook, whose caller has the socket to
/// itself (see [`super::hooks`]). No other CPU writes the fields read
/// here, except where a method says so. Others do read them, so every write is
/// volatile, as `WRITE_ONCE()` is.
#[repr(transparent)]
pub(crate) struct Socket(Opaque<bindings::tcp_sock>);

macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $field:ident;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub(crate) fn $name(&self) -> $type {
            // SAFETY: By the type's invariant the socket is live and nobody else writes the field.
            unsafe { (*self.0.get()).$field }
        }
    )*};
}

impl Socket {
    /// Wraps the socket that a hook was given.
    ///
    /// # Safety
    ///
    /// `sk` must point to a full TCP socket that the caller has to itself throughout `'a`.
    pub(super) unsafe fn from_raw<'a>(sk: *mut bindings::sock) -> &'a mut Self {
        // SAFETY: A TCP socket's `sock` is the head of a `tcp_sock`. `Opaque` lets other
        // pointers to it coexist with the reference.
        unsafe { &mut *sk.cast() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::sock {
        self.0.get().cast()
    }

    getters! {
        /// The congestion window, in segments.
        cwnd: u32 = snd_cwnd;
        /// The most that the window may be.
        cwnd_clamp: u32 = snd_cwnd_clamp;
        /// The window just before the latest reduction.
        prior_cwnd: u32 = prior_cwnd;
        /// The slow-start threshold, in segments.
        ssthresh: u32 = snd_ssthresh;
        /// Segments delivered so far, selectively acknowledged ones too. It wraps.
        delivered: u32 = delivered;
        /// Segments marked as lost so far, retransmissions too. It wraps.
        lost: u32 = lost;
        /// Segments sent and not yet cumulatively acknowledged.
        packets_out: u32 = packets_out;
        /// The most segments that were out at once in the latest window.
        max_packets_out: u32 = max_packets_out;
        /// The sequence number of the next byte that the program writes.
        write_seq: u32 = write_seq;
        /// The sequence number of the next new byte to send.
        snd_nxt: u32 = snd_nxt;
        /// The payload of a full segment, in bytes.
        mss: u32 = mss_cache;
        /// When the socket last sent or received, in microseconds.
        now_us: u64 = tcp_mstamp;
        /// Eight times the smoothed RTT in microseconds, or 0 before any sample.
        srtt_eighths: u32 = srtt_us;
    }

    /// The smoothed RTT in microseconds, or 0 before any sample.
    #[inline]
    pub(crate) fn srtt_us(&self) -> u32 {
        self.srtt_eighths() / 8
    }

    /// The window to go on with when a reduction is undone.
    pub(crate) fn cwnd_to_restore(&self) -> u32 {
        self.cwnd().max(self.prior_cwnd()).min(self.cwnd_clamp())
    }

    /// Whether nothing has set a slow-start threshold yet.
    #[inline]
    pub(crate) fn in_initial_slow_start(&self) -> bool {
        self.ssthresh() >= bindings::TCP_INFINITE_SSTHRESH
    }

    /// Whether the window is what holds the sender back, as `tcp_is_cwnd_limited()` judges.
    #[inline]
    pub(crate) fn is_cwnd_limited(&self) -> bool {
        let (offset, mask) = CWND_LIMITED;
        // SAFETY: `offset` lies within the `tcp_sock`, and by the type's invariant nobody else
        // writes that byte.
        let flags = unsafe { self.0.get().cast::<u8>().add(offset).read() };
        flags & mask != 0
            || (self.cwnd() < self.ssthresh() && self.cwnd() / 2 < self.max_packets_out())
    }

    /// Sets the window, unless it is one that the kernel would warn of: not a positive `int`.
    #[inline]
    pub(crate) fn set_cwnd(&mut self, cwnd: u32) {
        if cwnd as i32 > 0 {
            // SAFETY: By the type's invariant the socket is live and nobody else writes the field.
            unsafe { (&raw mut (*self.0.get()).snd_cwnd).write_volatile(cwnd) }
        }
    }

    /// Sets the slow-start threshold.
    #[inline]
    pub(crate) fn set_ssthresh(&mut self, ssthresh: u32) {
        // SAFETY: By the type's invariant the socket is live and nobody else writes the field.
        unsafe { (&raw mut (*self.0.get()).snd_ssthresh).write_volatile(ssthresh) }
    }

    /// Turns TCP's own pacing on or off, for as long as the socket keeps this algorithm. Pacing
    /// that the `fq` qdisc does, or that the program asked for with `SO_MAX_PACING_RATE`, stays on.
    pub(crate) fn set_paced(&mut self, paced: bool) {
        let sk = self.as_raw();
        // SAFETY: The socket is live. `fq` and `setsockopt()` write these two fields without the
        // socket's lock, each in one store, so they are read as `READ_ONCE()` does.
        let (status, limit) = unsafe {
            (
                (&raw const (*sk).sk_pacing_status).read_volatile(),
                (&raw const (*sk).sk_max_pacing_rate).read_volatile(),
            )
        };
        // A limit turns pacing on, not just keeps it on: `setsockopt()` may have raced the last call.
        let (from, to) = if paced || !limit != 0 {
            (bindings::SK_PACING_NONE, bindings::SK_PACING_NEEDED)
        } else {
            (bindings::SK_PACING_NEEDED, bindings::SK_PACING_NONE)
        };
        if status == from {
            // SAFETY: The socket is live, and the helper changes the field atomically.
            unsafe { bindings::tcp_rs_swap_pacing(sk, from, to) }
        }
    }
}
