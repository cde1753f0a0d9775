// SPDX-License-Identifier: GPL-2.0

//! The hooks of a congestion control algorithm.

use super::{bindings, Socket};
use kernel::prelude::*;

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
    pub(super) fn from_raw(raw: u8) -> Self {
        match raw.into() {
            bindings::TCP_CA_Open => Self::Open,
            bindings::TCP_CA_Disorder => Self::Disorder,
            bindings::TCP_CA_CWR => Self::WindowReduced,
            bindings::TCP_CA_Recovery => Self::Recovery,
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
/// The kernel calls `set_state` and `ssthresh` before `init`, and may call
/// `init` more than once. Before `init` the state is usually zero, but a
/// route's `congctl` swaps algorithms without clearing it. The state must
/// therefore be made of integers, for which any bytes are a value. A type with
/// a `bool`, an enum or a reference in it fails to compile, and so does one
/// that is too large or too strictly aligned.
#[vtable]
pub(crate) trait Algorithm: Copy + Send + 'static {
    /// What users select the algorithm by: at most 15 bytes.
    const NAME: &'static str;

    /// Makes the state for a connection that was established or switched over.
    fn init(socket: &mut Socket) -> Self;

    /// Returns the slow-start threshold after a sign of congestion.
    fn ssthresh(&mut self, socket: &mut Socket) -> u32;

    /// Grows the window for `acked` newly delivered segments.
    fn cong_avoid(&mut self, socket: &mut Socket, acked: u32);

    /// Returns the window to go on with after a reduction proved needless.
    fn undo_cwnd(&mut self, socket: &mut Socket) -> u32;

    /// Learns of a move to `state`, just before the kernel makes it.
    fn set_state(&mut self, _socket: &mut Socket, _state: State) {}

    /// Learns of an ACK and its RTT in microseconds, which is negative if it gave none.
    fn pkts_acked(&mut self, _socket: &mut Socket, _rtt_us: i32) {}
}
