// SPDX-License-Identifier: GPL-2.0

//! cwnd ← cwnd + α/cwnd for every segment acknowledged: Framework (17).
//!
//! Each segment earns α of credit, and the window's next segment costs cwnd.
//! Nothing is rounded, so it makes no difference how segments fall into ACKs.

use super::units::{product, saturate, Gain, STEPS};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
// Aligning the credit to 8 would waste four of a socket's few bytes.
#[repr(C, packed(4))]
pub(super) struct Growth {
    /// In the steps of a [`Gain`].
    credit: u64,
    alpha: Gain,
}

impl Growth {
    pub(super) fn alpha(&self) -> Gain {
        self.alpha
    }

    pub(super) fn set_alpha(&mut self, alpha: Gain) {
        self.alpha = alpha;
    }

    /// Earns credit for `acked` segments, and tells whether it buys anything.
    #[inline]
    pub(super) fn earn(&mut self, cwnd: u32, acked: u32) -> bool {
        // Credit stays below 2⁴² and α at most 2³¹, so this cannot wrap.
        self.credit = self.credit.wrapping_add(product(acked, self.alpha.0));
        self.credit >= product(cwnd, Gain::ONE.0)
    }

    /// Buys what the credit allows, but no more than slow start would give for
    /// `acked` segments. Returns the new window.
    #[inline]
    pub(super) fn spend(&mut self, cwnd: u32, acked: u32) -> u32 {
        let left = self.credit.wrapping_sub(product(cwnd, Gain::ONE.0));
        if left < product(cwnd, Gain::ONE.0) && acked > 0 {
            self.credit = left;
            return cwnd.saturating_add(1);
        }
        self.spend_on_many(cwnd, acked)
    }

    #[cold]
    fn spend_on_many(&mut self, mut cwnd: u32, acked: u32) -> u32 {
        let most = cwnd.saturating_add(acked);
        let mut whole = self.credit / STEPS;
        // n more segments cost n·cwnd + n(n − 1)/2. Each pass buys at a price that is never
        // below the average, and at least doubles the window or leaves a third of the rest.
        while cwnd < most && whole >= cwnd.into() {
            let at_first_price = saturate(whole.checked_div(cwnd.into()).unwrap_or(1));
            let bound = at_first_price.min(most.wrapping_sub(cwnd)).min(cwnd);
            let price = u64::from(cwnd).wrapping_add((bound / 2).into());
            let bought = saturate(whole.checked_div(price).unwrap_or(0))
                .min(bound)
                .max(1);
            let cost =
                product(bought, cwnd).wrapping_add(product(bought, bought.wrapping_sub(1)) / 2);
            whole = whole.saturating_sub(cost);
            cwnd = cwnd.wrapping_add(bought);
        }
        // What slow start's limit left unspent must not buy a burst later.
        let kept = if whole < cwnd.into() { whole } else { 0 };
        self.credit = kept.wrapping_mul(STEPS) | (self.credit % STEPS);
        cwnd
    }
}
