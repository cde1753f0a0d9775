// SPDX-License-Identifier: GPL-2.0

//! The hooks of a congestion control algorithm.

use super::{FromBytes, Socket, Window};

/// `CA_ACK_ECE`, among the flags of `in_ack_event`.
pub(crate) const CA_ACK_ECE: u32 = 1 << 2;

/// Where a connection stands with respect to loss (`enum tcp_ca_state`).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    /// Nothing is amiss.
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

    /// Makes the state for a connection that was established or switched over.
    fn init(socket: &mut impl Socket) -> Self;

    /// Returns the slow-start threshold after a congestion signal.
    fn ssthresh(&mut self, socket: &mut impl Socket) -> Window;

    /// Grows the window for `acked` newly delivered segments.
    fn cong_avoid(&mut self, socket: &mut impl Socket, acked: u32);

    /// Returns the window to go on with after a reduction proved needless.
    fn undo_cwnd(&mut self, socket: &mut impl Socket) -> Window;

    /// Learns of a move to `state`, just before the kernel makes it.
    fn set_state(&mut self, socket: &mut impl Socket, state: State);

    /// Learns of an ACK and its RTT in microseconds, which is negative if it gave none.
    fn pkts_acked(&mut self, _socket: &mut impl Socket, _rtt_us: i32) {}

    /// Learns of an ACK before the kernel acts on its losses, and whether it echoes an ECN mark.
    fn in_ack_event(&mut self, _socket: &mut impl Socket, _is_ecn_echo: bool) {}
}
