// SPDX-License-Identifier: GPL-2.0

//! When the sender is paced.
//!
//! Segments leave in bursts: two for each ACK in slow start, many for a stretched ACK, a whole window
//! after a pause. A burst can overflow a shallow buffer long before the path is full. Pacing prevents
//! that, but it costs timers, and it delays the end of a flight by most of a round trip.

use super::flow::{Flow, Switch, SMALL_WINDOW};
use super::phase::Phase;
use super::units::{product, Micros};

/// An ACK lets out two segments, and a third as the window grows.
const ACK_BURST: u32 = 3;
/// After a loss, Linux holds ACKs back for up to 1 ms. The queue, not yet drained, must take that too.
const REPAIR_BURST: Micros = Micros::millis(2);

/// Why a flow is paced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pacing {
    /// Much of the window could leave at once, as after a pause or a recovery.
    Refill,
    /// A large window is doubling.
    SlowStart,
    /// The window is large, and the buffer is under 0.2 BDP.
    ShallowBuffer,
    /// The flow's part of the buffer cannot take what one ACK lets out.
    TinyBuffer,
    /// The buffer cannot take the bursts of a recovery.
    Repair,
}

/// What the decision depends on, beside the flow itself.
pub(super) struct Outlook {
    pub(super) phase: Phase,
    pub(super) rtt_min: Micros,
    /// RTTmax − RTTmin. Until two events have shown how deep it is, a buffer counts as none.
    pub(super) buffer: Micros,
    /// Whether data has been waiting for several round trips.
    pub(super) is_long: bool,
    /// In recovery, the segments of the flight that are not lost.
    pub(super) got_through: u32,
    /// The segments that could leave at once.
    pub(super) room: u32,
}

impl Outlook {
    /// The first rule that applies decides.
    pub(super) fn reason_to_pace(&self, flow: &impl Flow) -> Option<Pacing> {
        let cwnd = flow.cwnd();
        // Until the path has shown a limit, there is no reason to fear a burst.
        let has_limit = !flow.in_first_slow_start();
        match cwnd > SMALL_WINDOW {
            _ if !flow.uses(Switch::Pacing) => None,
            // Linux rebuilds a lost flight by a segment for each ACK, but only if that leaves at once.
            _ if self.phase.is_repair() && self.got_through < cwnd / 2 => None,
            _ if has_limit && self.room > SMALL_WINDOW.max(cwnd / 8) => Some(Pacing::Refill),
            _ if !self.is_bulk(flow) => None,
            true if cwnd < flow.ssthresh() => Some(Pacing::SlowStart),
            true if self.buffer < self.rtt_min.part::<5>() => Some(Pacing::ShallowBuffer),
            false if has_limit && self.is_buffer_tiny(cwnd) => Some(Pacing::TinyBuffer),
            false if has_limit && self.phase != Phase::Open && self.buffer < REPAIR_BURST => {
                Some(Pacing::Repair)
            }
            _ => None,
        }
    }

    /// A large flight that has just overflowed counts at once, or it would do so again in each round.
    fn is_bulk(&self, flow: &impl Flow) -> bool {
        let has_overflowed = self.phase != Phase::Open && !flow.in_first_slow_start();
        self.is_long || has_overflowed && flow.cwnd() > SMALL_WINDOW && flow.has_backlog()
    }

    /// The flow's part of the buffer is cwnd·buffer/RTTmin segments.
    fn is_buffer_tiny(&self, cwnd: u32) -> bool {
        product(cwnd, self.buffer.0) < product(ACK_BURST, self.rtt_min.0)
    }
}
