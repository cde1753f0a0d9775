// SPDX-License-Identifier: GPL-2.0

//! The loss interval, and what Reno's window would be at that loss rate.
//!
//! (3.13) gives that window as W_S = √(3L/2), and calls L the rounds in an
//! epoch. But W_S is (3.4) with p = 1/N_D (3.6), so the root must be of N_D, the
//! *segments* in an epoch. In rounds it would be √W_F, always below W_F, and
//! fast convergence could never act. Where 3.4 compares L with γ, it is rounds.

use super::{sawtooth::Sawtooth, Gains, Real};

const THREE_HALVES: Real = Real(3 * Real::ONE.0 / 2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct LossInterval {
    /// N_D.
    average: u32,
    /// The count of delivered segments at the last loss.
    began: u32,
}

impl LossInterval {
    /// The history at which Reno would have `window`. Slow start's own says nothing.
    pub(super) fn fitting(window: Real, delivered: u32) -> Self {
        Self {
            average: window.times(window).over(THREE_HALVES).floor(),
            began: delivered,
        }
    }

    /// The segments delivered since the last loss.
    pub(super) fn open_interval(&self, delivered: u32) -> u32 {
        delivered.wrapping_sub(self.began)
    }

    /// The average if the open interval ended now. A weight of a quarter remembers
    /// as far back as the eight intervals of TFRC (RFC 5348, 5.4).
    fn with_open_interval(&self, delivered: u32) -> u32 {
        let open = self.open_interval(delivered);
        self.average
            .saturating_sub(self.average / 4)
            .saturating_add(open / 4)
    }

    pub(super) fn close(&mut self, delivered: u32) {
        (self.average, self.began) = (self.with_open_interval(delivered), delivered);
    }

    /// The condition of (3.14): W_S ≥ W_F, γ > L and L > 1.
    pub(super) fn calls_for_haste(
        &self,
        sawtooth: &Sawtooth,
        cwnd: u32,
        delivered: u32,
        gains: &Gains,
    ) -> bool {
        // As in TFRC, an interval that is still open can only be good news.
        let segments = Real::whole(self.average.max(self.with_open_interval(delivered)));
        // (3.5).
        let rounds = segments.over(sawtooth.fair_share());
        // γ > L means that L rounds fall short of W_S. Comparing squares spares the root.
        let bar = sawtooth
            .reach(cwnd, rounds, gains)
            .max(sawtooth.fair_share());
        rounds > Real::ONE && segments.times(THREE_HALVES) > bar.times(bar)
    }
}
