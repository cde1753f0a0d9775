// SPDX-License-Identifier: GPL-2.0

//! The throughput-loss formula: (37) of M. Vojnović, J.-Y. Le Boudec and
//! C. Boutremans, *Global fairness of additive-increase and
//! multiplicative-decrease with heterogeneous round-trip times*.

use crate::{bisect, Law};

/// The rate of a flow that meets no queue, and loses each segment with probability `loss`.
///
/// The formula is for a constant α. H-TCP's is taken as its mean between two losses.
pub fn rate(law: Law, rtt: f64, loss: f64) -> f64 {
    const LOOKS: u32 = 1000;
    let beta = law.beta(rtt, rtt);
    let grows = |window: f64| {
        let epoch = rtt / (loss * window);
        let at = |look: u32| {
            law.alpha(
                epoch * (f64::from(look) + 0.5) / f64::from(LOOKS),
                beta,
                rtt,
            )
        };
        let alpha = (0..LOOKS).map(at).sum::<f64>() / f64::from(LOOKS);
        let lossy_rounds = -(window * (-loss).ln_1p()).exp_m1();
        alpha > (alpha + (1.0 - beta) * window) * lossy_rounds
    };
    bisect(1e-6, 1e15, grows) / rtt
}
