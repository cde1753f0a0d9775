// SPDX-License-Identifier: GPL-2.0

//! What TCP timestamps say of the time that ACKs take to get here. That time is no part of the flow's own queue.
//!
//! The receiver's clock may tick at any rate, or lie. So this only ever explains what the RTT has shown anyway.

use crate::units::Micros;

/// Both hosts round to milliseconds, which alone moves the time by this many.
const ROUNDING: u8 = 2;
/// Each end of the range moves in by this part of it in each round.
const FADING: u8 = 16;

/// All in the milliseconds of [`Flow::way_back`](crate::bulk::Flow::way_back), which wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct WayBack {
    /// The quickest recent ACK, and how much slower the slowest was.
    quickest: u8,
    range: u8,
    /// The recent peak of the ACKs that ended a round.
    peak: u8,
}

/// How far the time has moved since a round or two ago.
pub(super) struct Change {
    pub(super) rise: Micros,
    pub(super) fall: Micros,
}

fn excess(millis: u8, over: u8) -> u8 {
    (millis.wrapping_sub(over) as i8).max(0) as u8
}

impl WayBack {
    pub(super) fn new(millis: u8) -> Self {
        Self {
            quickest: millis,
            range: 0,
            peak: millis,
        }
    }

    #[inline]
    pub(super) fn take_ack(&mut self, millis: u8) {
        let quicker = excess(self.quickest, millis);
        self.quickest = self.quickest.wrapping_sub(quicker);
        self.range = self
            .range
            .saturating_add(quicker)
            .max(millis.wrapping_sub(self.quickest));
    }

    pub(super) fn end_round(&mut self, millis: u8) -> Change {
        let step = self.range.div_ceil(FADING);
        self.quickest = self.quickest.wrapping_add(step);
        self.range = self.range.saturating_sub(step.wrapping_mul(2));
        let (rise, fall) = (excess(millis, self.peak), excess(self.peak, millis));
        self.peak = millis.wrapping_add(fall / 2);
        Change {
            rise: Micros::millis(rise.into()),
            fall: Micros::millis(fall.saturating_sub(1).into()),
        }
    }

    /// How much longer the usual ACK takes than the quickest, as when ACKs come in batches.
    #[inline]
    pub(super) fn hold(self) -> Micros {
        Micros::millis(self.range.saturating_sub(ROUNDING).into()).part::<2>()
    }
}
