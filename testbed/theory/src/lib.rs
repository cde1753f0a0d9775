// SPDX-License-Identifier: GPL-2.0

//! What the papers' models expect of flows that share links.
//!
//! | Model | Applies to | Source |
//! |---|---|---|
//! | [`loss`] | Paths that random loss keeps from filling | Vojnović, Le Boudec and Boutremans (37) |
//! | [`matrix`] | One drop-tail link | H-TCP section 2, Framework section III |
//! | [`fairness`] | Full RED links, without H-TCP | Vojnović, Le Boudec and Boutremans (23), (24) |
//!
//! The matrix model has no recovery or reset, so real flows converge sooner than its rise time, which is
//! the number of epochs in which a disturbance shrinks by 95%.
//!
//! Times are in seconds, windows in segments, and rates in segments a second.

#![warn(unreachable_pub)]

pub mod fairness;
mod law;
pub mod loss;
pub mod matrix;

pub use law::Law;

/// The point between `low` and `high` at which `is_too_low` turns false. Both must be positive.
fn bisect(mut low: f64, mut high: f64, is_too_low: impl Fn(f64) -> bool) -> f64 {
    // Halving the ratio, not the difference, copes with any orders of magnitude.
    while high / low > 1.0 + 1e-12 {
        let middle = (low * high).sqrt();
        *(if is_too_low(middle) {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    high
}
