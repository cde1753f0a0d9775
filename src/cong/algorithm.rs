// SPDX-License-Identifier: GPL-2.0

//! The hooks of a congestion control algorithm.

use super::{FromBytes, Socket, Window};

/// `CA_ACK_ECE`, among the flags of `in_ack_event`.
pub(crate) const CA_ACK_ECE: u32 = 1 << 2;

/// The send buffer, in windows, of an algorithm that uses `cong_control`. Linux's default is two. Such an
/// algorithm keeps sending through a recovery, so up to three windows of data can be unacknowledged.
pub(crate) const SNDBUF_WINDOWS: u32 = 3;

/// Where a connection stands with respect to loss (`enum tcp_ca_state`).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum State {
    /// Nothing is amiss.
    #[default]
    Open,
    /// Segments arrive out of order, but none counts as lost yet.
    Disorder,
    /// The window is coming down after an ECN echo or a local drop.
    WindowReduced,
    /// Fast recovery.
    Recovery,
    /// Recovery after a timeout.
    Loss,
}

impl State {
    /// The numbers are part of the kernel's interface to user space, so they cannot change.
    pub(crate) fn from_raw(raw: u8) -> Self {
        match raw {
            0 => Self::Open,
            1 => Self::Disorder,
            2 => Self::WindowReduced,
            3 => Self::Recovery,
            _ => Self::Loss,
        }
    }
}

/// What one ACK has shown (`struct rate_sample`). The fields have the kernel's names.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct RateSample {
    /// The socket's `delivered` when the newest segment that it covers was sent.
    pub(crate) prior_delivered: u32,
    /// The segments delivered over `interval_us`. Either is negative if there is no sample.
    pub(crate) delivered: i32,
    pub(crate) interval_us: i32,
    /// The time over which their ACKs came. `interval_us` is that or the time of their sending, if longer.
    pub(crate) rcv_interval_us: u32,
    /// It is negative if there is no sample.
    pub(crate) rtt_us: i32,
    pub(crate) losses: u32,
    pub(crate) acked_sacked: u32,
    pub(crate) prior_in_flight: u32,
}

/// One socket's congestion control state, and the hooks that work on it.
///
/// Hooks may run in softirq context, so they must not sleep.
///
/// # The state
///
/// The kernel calls other hooks before `init`, and may call `init` more than
/// once. Before `init` the state is usually zero, but a route's `congctl` swaps
/// algorithms without clearing it. The state must therefore be [`FromBytes`]. One
/// that is too large or too strictly aligned fails to compile.
pub(crate) trait Algorithm: FromBytes + Copy + Send + 'static {
    /// What users select the algorithm by: at most 15 bytes.
    const NAME: &'static str;

    /// Whether it wants [`Self::pkts_acked`]. Each hook costs a call, and in BPF a trampoline.
    const HEARS_EVERY_ACK: bool = false;

    /// Whether it wants [`Self::in_ack_event`].
    const HEARS_ECN_ECHOES: bool = false;

    /// Whether it sets cwnd and the pacing rate itself. The kernel then calls [`Self::cong_control`] in
    /// place of [`Self::cong_avoid`], and [`Self::tx_start`] in place of its own restart after idle.
    const HAS_FULL_CONTROL: bool = false;

    /// Makes the state for a connection that was established or switched over.
    fn init(socket: &mut impl Socket) -> Self;

    /// Returns the slow-start threshold after a congestion signal.
    fn ssthresh(&mut self, socket: &mut impl Socket) -> Window;

    /// Grows the window for `acked` newly delivered segments.
    fn cong_avoid(&mut self, _socket: &mut impl Socket, _acked: u32) {}

    /// Sets cwnd and the pacing rate after any ACK, once the kernel has acted on its losses.
    fn cong_control(&mut self, _socket: &mut impl Socket, _sample: &RateSample) {}

    /// Learns that data is being sent with none in flight.
    fn tx_start(&mut self, _socket: &mut impl Socket) {}

    /// Returns the window to go on with after a reduction proved needless.
    fn undo_cwnd(&mut self, socket: &mut impl Socket) -> Window;

    /// Learns of a move to `state`, just before the kernel makes it.
    fn set_state(&mut self, socket: &mut impl Socket, state: State);

    /// Learns of an ACK and its RTT in microseconds, which is negative if it gave none.
    fn pkts_acked(&mut self, _socket: &mut impl Socket, _rtt_us: i32) {}

    /// Learns of an ACK before the kernel acts on its losses, and whether it echoes an ECN mark.
    fn in_ack_event(&mut self, _socket: &mut impl Socket, _is_ecn_echo: bool) {}
}
