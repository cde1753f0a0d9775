// SPDX-License-Identifier: GPL-2.0

//! cwnd ← cwnd + α/cwnd for every segment acknowledged: Framework (17).
//!
//! Each segment earns α of credit, and the window's next segment costs cwnd.
//! Nothing is rounded, so it makes no difference how segments fall into ACKs.

use crate::units::{product, saturate, Gain, STEPS};

/// BPF's verifier wants a bound on every loop. The first guess is at most 2¹⁶ times too high, and
/// Newton's method at least halves it until it is close.
const MOST_PASSES: u32 = 24;
/// No credit buys more, and its square fits.
const MOST_BOUGHT: u32 = 1 << 28;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, packed(4))] // Aligning the credit to 8 would waste four of a socket's few bytes.
pub(super) struct Growth {
    /// In the steps of a [`Gain`].
    credit: u64,
    pub(super) alpha: Gain,
}

impl Growth {
    /// Earns credit for `acked` segments, and tells whether it buys anything.
    #[inline]
    pub(super) fn earn(&mut self, cwnd: u32, acked: u32) -> bool {
        // Credit stays below 2⁴² and α at most `Gain::MOST`, so this cannot wrap.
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
    fn spend_on_many(&mut self, cwnd: u32, acked: u32) -> u32 {
        let whole = self.credit / STEPS;
        // n more segments cost n·cwnd + n(n − 1)/2. Newton's method comes down to the most that
        // the credit buys, from what it would buy at the first price.
        let cost = |n: u32| product(n, cwnd).wrapping_add(product(n, n.wrapping_sub(1)) / 2);
        let at_first_price = saturate(whole.checked_div(cwnd.into()).unwrap_or(0));
        let mut bought = at_first_price.min(acked).min(MOST_BOUGHT);
        for _ in 0..MOST_PASSES {
            if cost(bought) <= whole {
                break;
            }
            let slope = (u64::from(bought).wrapping_add(cwnd.into()).wrapping_sub(1) << 1) | 1;
            let height = product(bought, bought).wrapping_add(whole << 1);
            bought = height.checked_div(slope).unwrap_or(0) as u32;
        }
        let left = whole.wrapping_sub(cost(bought));
        let cwnd = cwnd.saturating_add(bought);
        // What slow start's limit left unspent must not buy a burst later.
        let kept = if left < cwnd.into() { left } else { 0 };
        self.credit = kept.wrapping_mul(STEPS) | (self.credit % STEPS);
        cwnd
    }
}

/// An overflow loses what its last round trip added. On a slow, long path Δ runs for seconds in a few
/// round trips, and α would be most of the window. Each sign that the flow can fill the link lowers the limit.
pub(super) fn most_alpha(cwnd: u32, has_queue: bool, had_queue_at_event: bool) -> Gain {
    let share = match (has_queue, had_queue_at_event) {
        (false, false) => Gain::ratio(1, 2),
        (true, true) => Gain::ratio(1, 16),
        _ => Gain::ratio(1, 8),
    };
    Gain(cwnd.saturating_mul(share.0)).max(Gain::ratio(1, 2))
}
