// SPDX-License-Identifier: GPL-2.0

//! Cuts the ACKs into round trips, so that the estimators run once in each and
//! no single ACK can sway them.

use super::units::{Instant, Micros, Rate};
use super::Flow;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Round {
    began: Instant,
    delivered_before: u32,
    /// Once the count of delivered segments passes this, one sent during the round has arrived.
    delivered_last: u32,
    /// One less than the least sample. That puts "none" last in order, with zero as well.
    least_rtt: u32,
}

impl Round {
    pub(super) fn begin(flow: &impl Flow, segments: u32) -> Self {
        Self {
            began: flow.now(),
            delivered_before: flow.delivered(),
            delivered_last: flow.delivered().wrapping_add(segments),
            least_rtt: u32::MAX,
        }
    }

    /// Takes a sample in microseconds. Zero or less is no sample.
    #[inline]
    pub(super) fn sample(&mut self, rtt_us: i32) {
        self.least_rtt = self.least_rtt.min((rtt_us as u32).wrapping_sub(1));
    }

    #[inline]
    pub(super) fn is_over(&self, delivered: u32) -> bool {
        (self.delivered_last.wrapping_sub(delivered) as i32) < 0
    }

    /// The round's RTT. Delayed ACKs and stalls only ever add to a sample, so
    /// the least one is the path and its lasting queue.
    #[inline]
    pub(super) fn rtt(&self) -> Option<Micros> {
        (self.least_rtt < i32::MAX as u32).then(|| Micros(self.least_rtt.wrapping_add(1)))
    }

    pub(super) fn length(&self, now: Instant) -> Micros {
        now.since(self.began)
    }

    pub(super) fn throughput(&self, flow: &impl Flow) -> Rate {
        Rate::new(
            flow.delivered().wrapping_sub(self.delivered_before),
            self.length(flow.now()),
        )
    }
}
