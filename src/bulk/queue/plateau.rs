// SPDX-License-Identifier: GPL-2.0

//! Whether the RTT answers to the flow's own rate, as it does when it holds a queue.

use super::is_above;
use crate::units::{product, stored::Rough, Gain, Micros};

/// A round's count of segments is rough, so a change says nothing unless it is this share and this many.
const LEAST_CHANGE: Gain = Gain::ratio(1, 6);
const LEAST_SEGMENTS: u32 = 12;

/// A level at which the RTT has stayed, and what the first round at that level delivered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Plateau {
    level: Rough,
    delivered: Rough,
}

/// What a round's mean RTT has done.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trend {
    None,
    Rose,
    /// It stayed level, though a queue of this flow's would have moved it.
    Unmoved,
}

impl Plateau {
    /// A move of up to `blur` is no move.
    pub(super) fn follow(&mut self, mean: Micros, blur: Micros, delivered: u32) -> Trend {
        let (level, before) = (Micros(self.level.get()), self.delivered.get());
        let change = delivered.abs_diff(before);
        // A queue moves the RTT by the same share as the window. That must be enough to cross the whole blur.
        let would_show = product(change, mean.0) > product(delivered.max(before), blur.times(2).0);
        let trend = if is_above(mean.minus(blur), level, delivered) {
            Trend::Rose
        } else if is_above(level.minus(blur), mean, delivered) {
            Trend::None
        } else if would_show && change > LEAST_CHANGE.of(before).max(LEAST_SEGMENTS) {
            Trend::Unmoved
        } else {
            return Trend::None;
        };
        (self.level, self.delivered) = (Rough::new(mean.0), Rough::new(delivered));
        trend
    }
}
