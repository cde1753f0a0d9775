// SPDX-License-Identifier: GPL-2.0

//! Whether there are more losses than damage would explain.

use super::flow::Flow;
use crate::htcp::units::product;

/// One loss in 2⁶ = 64 segments, or 1.6%, can be damage.
const TOLERATED_LOG: u32 = 6;
/// Losses come as whole packets and in bursts, so this many packets may be lost at once on top.
const BURST_PACKETS: u32 = 4;

/// A leaky bucket, which each round drains by its allowance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Losses {
    /// [`Flow::lost`] when the bucket is empty.
    forgiven: u32,
}

impl Losses {
    pub(super) fn forgive_all(&mut self, flow: &impl Flow) {
        self.forgiven = flow.lost();
    }

    /// Ends a round that began when `delivered_before` segments had arrived.
    pub(super) fn end_round(&mut self, flow: &impl Flow, delivered_before: u32) {
        // Whole steps of the counter, so that a small window's allowance is not rounded away.
        let since = delivered_before >> TOLERATED_LOG << TOLERATED_LOG;
        let allowance = flow.delivered().wrapping_sub(since) >> TOLERATED_LOG;
        self.forgiven = flow
            .lost()
            .wrapping_sub(self.count(flow).saturating_sub(allowance));
    }

    /// A duplicate can take back a loss that was forgiven already.
    #[inline]
    pub(super) fn count(&self, flow: &impl Flow) -> u32 {
        (flow.lost().wrapping_sub(self.forgiven) as i32).max(0) as u32
    }

    pub(super) fn is_flood(&self, flow: &impl Flow, window: u32) -> bool {
        // A segment that is only late counts as lost until its duplicate is reported, a round later.
        let depth = if flow.has_reordered() {
            window / 16
        } else {
            window >> TOLERATED_LOG
        };
        let excess = self.count(flow).saturating_sub(depth);
        // Linux puts about a millisecond in a packet, and 2 to 64 segments.
        let is_over_a_burst = excess > BURST_PACKETS * 64
            || excess > BURST_PACKETS * 2
                && product(excess, flow.smoothed_rtt().0) > product(window, BURST_PACKETS * 1000);
        is_over_a_burst || excess > window / 4
    }
}
