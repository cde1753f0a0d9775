// SPDX-License-Identifier: GPL-2.0

//! Δ: the time since the last congestion event that the flow has spent
//! pressing against its window. It stops at 71 minutes.

use super::units::{Instant, Micros};

/// α is worked out once for each stretch of Δ this long (16 ms), at the
/// stretch's middle, so that the errors on either side cancel.
const STEP: u32 = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Clock {
    last_ack: Instant,
    delta: Micros,
}

impl Clock {
    pub(super) fn starting(now: Instant, delta: Micros) -> Self {
        Self {
            last_ack: now,
            delta,
        }
    }

    pub(super) fn delta(&self) -> Micros {
        self.delta
    }

    /// The Δ that stands for the whole of the present step.
    pub(super) fn middle_of_step(&self) -> Micros {
        Micros(self.delta.0 & !(STEP - 1) | (STEP / 2))
    }

    /// Passes over the time since the last ACK.
    #[inline]
    pub(super) fn skip_to(&mut self, now: Instant) {
        self.last_ack = now;
    }

    /// Counts the time since the last ACK, and tells whether a new step began.
    ///
    /// A busy flow hears an ACK at least once in `rtt`, even if its window
    /// drains in between. Any longer silence was idleness.
    #[inline]
    pub(super) fn run_to(&mut self, now: Instant, rtt: Micros) -> bool {
        let before = self.delta;
        self.delta = before.plus(now.since(self.last_ack).min(rtt));
        self.last_ack = now;
        before.0 ^ self.delta.0 >= STEP
    }
}
