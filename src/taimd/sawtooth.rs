// SPDX-License-Identifier: GPL-2.0

//! The window through one loss epoch: from w₀, past W_F, to w_m.

use super::{Gains, Real};

/// What TCP needs to keep its ACKs coming.
const LEAST_WINDOW: Real = Real::whole(2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sawtooth {
    /// w₀.
    start: Real,
    /// W_F.
    fair_share: Real,
    /// What the window holds beyond the whole segments of cwnd.
    fraction: Real,
}

impl Sawtooth {
    /// For a window that no loss has shaped.
    pub(super) fn level(cwnd: u32) -> Self {
        Self {
            start: Real::whole(cwnd),
            fair_share: Real::whole(cwnd),
            fraction: Real::default(),
        }
    }

    /// For a window of `start`, by (2.2) read backwards.
    pub(super) fn starting_at(start: Real, gains: &Gains) -> Self {
        let start = start.max(LEAST_WINDOW);
        Self {
            start,
            fair_share: start.over(Real::ONE.minus(gains.beta)),
            fraction: start.fraction(),
        }
    }

    pub(super) fn fair_share(&self) -> Real {
        self.fair_share
    }

    /// The whole segments of w₀.
    pub(super) fn start(&self) -> u32 {
        self.start.floor()
    }

    fn window(&self, cwnd: u32) -> Real {
        Real::whole(cwnd).plus(self.fraction)
    }

    /// Takes the step of one round, and returns the new cwnd: (2.1).
    pub(super) fn climb(&mut self, cwnd: u32, gains: &Gains) -> u32 {
        let window = self.window(cwnd);
        let window = window.plus(if window <= self.fair_share {
            gains.alpha1
        } else {
            gains.alpha2
        });
        self.fraction = window.fraction();
        window.floor()
    }

    /// Where (2.1) would take the window in `rounds`.
    pub(super) fn reach(&self, cwnd: u32, rounds: Real, gains: &Gains) -> Real {
        let window = self.window(cwnd);
        let steep = self.fair_share.minus(window).over(gains.alpha1).min(rounds);
        window
            .plus(steep.times(gains.alpha1))
            .plus(rounds.minus(steep).times(gains.alpha2))
    }

    /// The bias of fast convergence, for one round: (3.14).
    pub(super) fn lift(&mut self, gains: &Gains) {
        self.start = self.start.plus(gains.alpha1);
        self.fair_share = self.fair_share.plus(gains.alpha1);
    }

    /// The sawtooth that follows a loss at `cwnd`: (3.12), then (2.2).
    pub(super) fn next(&self, cwnd: u32, gains: &Gains) -> Self {
        let peak = self.window(cwnd);
        // The bias, or the kernel's cut of an unused window, can leave w₀ above the window.
        let start = self.start.min(peak);
        let fair_share = start.plus(peak.minus(start).times(gains.height));
        Self::starting_at(fair_share.times(Real::ONE.minus(gains.beta)), gains)
    }
}
