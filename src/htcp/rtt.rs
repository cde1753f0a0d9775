// SPDX-License-Identifier: GPL-2.0

//! RTTmin, the path with its queues empty, and RTTmax, the path with them full.

use super::units::Micros;

/// The least growth that shows anything about a queue, in segments.
const TELLING_GROWTH: u32 = 16;

/// RTTmin. It falls at once, and rises only on proof that the route is longer.
///
/// While a queue stands, the link is full and whatever a flow adds to its
/// window waits in that queue. So if the window grows by a quarter and the RTT
/// does not move, there is no queue, and that RTT is the path's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Floor {
    rtt_min: Micros,
    /// The RTT at which recent rounds have stayed, and the least window among them.
    level: Micros,
    cwnd_at_level: u32,
}

impl Floor {
    /// Zero until there is a sample.
    pub(super) fn rtt_min(&self) -> Micros {
        self.rtt_min
    }

    /// Takes an RTT that the path has shown, and returns how far RTTmin fell.
    pub(super) fn lower_to(&mut self, rtt: Micros) -> Micros {
        let fall = self.rtt_min.minus(rtt);
        if self.rtt_min == Micros::ZERO || rtt < self.rtt_min {
            self.rtt_min = rtt;
        }
        fall
    }

    /// Takes the RTT of a round in avoidance that used all of `cwnd`.
    pub(super) fn watch(&mut self, rtt: Micros, cwnd: u32) {
        if rtt.0.abs_diff(self.level.0) > self.level.part::<64>().0 {
            (self.level, self.cwnd_at_level) = (rtt, cwnd);
        } else if cwnd.saturating_sub(self.cwnd_at_level)
            >= (self.cwnd_at_level / 4).max(TELLING_GROWTH)
        {
            self.rtt_min = self.level.min(rtt);
        }
    }

    /// Forgets the level, as the window no longer says what is in flight.
    pub(super) fn look_away(&mut self) {
        self.level = Micros::ZERO;
    }
}

/// RTTmax, taken at congestion events because that is when the queue is full.
///
/// It rises only as far as two events in a row have seen. A delay spike between
/// events is never looked at, and one that causes an event is not believed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Ceiling {
    rtt_max: Micros,
    at_last_event: Micros,
}

impl Ceiling {
    pub(super) fn rtt_max(&self, rtt_min: Micros) -> Micros {
        self.rtt_max.max(rtt_min)
    }

    /// Takes an RTT on trust.
    pub(super) fn raise(&mut self, rtt: Micros) {
        self.rtt_max = self.rtt_max.max(rtt);
    }

    /// Takes the RTT at a congestion event.
    pub(super) fn confirm(&mut self, rtt: Micros) {
        self.raise(rtt.min(self.at_last_event));
        self.at_last_event = rtt;
    }

    /// Follows RTTmin down, since a shorter route does not deepen the queue. If
    /// it was only a standing queue that drained, the next event puts this right.
    pub(super) fn lower_by(&mut self, fall: Micros) {
        self.rtt_max = self.rtt_max.minus(fall);
    }

    /// RTTmax ← RTTmin + 7/8·(RTTmax − RTTmin): Framework (15).
    pub(super) fn fade(&mut self, rtt_min: Micros) {
        self.rtt_max = self.rtt_max.minus(self.rtt_max.minus(rtt_min).part::<8>());
    }
}
