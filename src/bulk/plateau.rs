// SPDX-License-Identifier: GPL-2.0

//! Whether the RTT answers to the flow's own rate, as it does when it holds a queue.

use super::flow::Flow;
use super::rtt::{is_above, Rtt};
use crate::htcp::flow::{RENO_WINDOW, SMALL_WINDOW};
use crate::htcp::units::{product, Micros};

/// A change of fewer segments than this says nothing, since a round's count is that rough.
const LEAST_CHANGE: u32 = 12;

/// A level at which the RTT has stayed, and what the first round at that level delivered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Plateau {
    level: Micros,
    delivered: u32,
}

/// What a round's mean RTT has done.
pub(super) enum Trend {
    None,
    Rose,
    /// It rose by over an eighth.
    Jumped,
    /// It stayed level while the delivery rate changed, so it holds no queue of this flow's.
    Unmoved,
}

impl Plateau {
    pub(super) fn follow(
        &mut self,
        flow: &impl Flow,
        rtt: &Rtt,
        mean: Micros,
        delivered: u32,
        is_lossy: bool,
    ) -> Trend {
        let noise = Micros(
            rtt.noise_in(mean.0)
                .saturating_mul(if is_lossy { 2 } else { 1 }),
        );
        let (rate, before) = (
            product(delivered, self.level.0),
            product(self.delivered, mean.0),
        );
        // Among other flows the rate changes at any RTT. Then only a flow that has lost much may doubt the queue.
        let has_changed = match is_lossy || rtt.is_quiet() && self.delivered > RENO_WINDOW {
            true => rate.abs_diff(before) > before / 6,
            false => self.delivered > SMALL_WINDOW && before.saturating_sub(rate) > before / 3,
        };
        let trend = if mean.minus(noise) > self.level.plus(self.level.part::<8>()) {
            // The round of a jump has samples from both levels.
            *self = Self {
                level: mean.max(flow.latest_rtt()),
                delivered,
            };
            return Trend::Jumped;
        } else if is_above(mean.minus(noise), self.level, delivered) {
            Trend::Rose
        } else if is_above(self.level.minus(noise), mean, delivered) {
            Trend::None
        } else if has_changed && delivered.abs_diff(self.delivered) > LEAST_CHANGE {
            Trend::Unmoved
        } else {
            return Trend::None;
        };
        *self = Self {
            level: mean,
            delivered,
        };
        trend
    }
}
