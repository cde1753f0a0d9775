// SPDX-License-Identifier: GPL-2.0

//! When the sender is paced.
//!
//! Segments leave in bursts: two for each ACK in slow start, many for a stretched ACK, a whole window
//! after a pause. A burst can overflow a short queue long before the path is full. Pacing prevents
//! that, but it costs timers, and it delays the end of a flight by most of a round trip.

use super::{controller::Phase, units::product, Flow, Htcp, Micros, Switch};

/// A window this small is one or two packets to a network card. Unpaced, it meets a queue just as
/// Reno's beside it does. Paced, it would leave most of the losses to Reno.
pub(super) const SMALL_WINDOW: u32 = 64;
/// An ACK lets out two segments, and a third as the window grows.
const ACK_BURST: u32 = 3;
/// After a loss, Linux holds ACKs back for up to 1 ms. The queue, not yet drained, must take that too.
const REPAIR_BURST: Micros = Micros::millis(2);

impl Htcp {
    /// Decides for the next flight, of which `room` segments could leave at once.
    pub(super) fn decide_pacing(&self, flow: &mut impl Flow, room: u32) {
        let (rtt_min, in_event) = (self.rtt_min.get(), self.phase() != Phase::Open);
        // Until the path has shown a limit, there is no reason to fear a burst.
        let has_limit = !flow.in_first_slow_start();
        // Until two events have shown how deep it is, a queue counts as none.
        let queue = self.backoff.rtt_max.get(rtt_min).minus(rtt_min);
        let could_overflow = if flow.cwnd() > SMALL_WINDOW {
            queue < rtt_min.part::<5>() || flow.cwnd() < flow.ssthresh()
        } else {
            // The flow's part of the queue is cwnd·queue/RTTmin segments.
            let is_tiny = product(flow.cwnd(), queue.0) < product(ACK_BURST, rtt_min.0);
            (is_tiny || in_event && queue < REPAIR_BURST) && has_limit
        };
        // A large flight that has just overflowed would do so again in each round.
        let has_burst = in_event && flow.cwnd() > SMALL_WINDOW && flow.has_backlog();
        let is_bulk = (self.start.is_long() || has_burst && has_limit) && could_overflow;
        let is_refill = room > SMALL_WINDOW.max(flow.cwnd() / 8) && has_limit;
        // Linux rebuilds a lost flight by a segment for each ACK, but only if that segment leaves at once.
        let is_repair = matches!(self.phase(), Phase::Recovery | Phase::Relapse);
        let is_rebuild = is_repair && self.got_through(flow) < flow.cwnd() / 2;
        flow.set_paced((is_bulk || is_refill) && !is_rebuild && flow.uses(Switch::Pacing));
    }
}
