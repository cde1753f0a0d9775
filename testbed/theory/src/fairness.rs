// SPDX-License-Identifier: GPL-2.0

//! F_A^h fairness: the rates that maximise (23) under (24), in the paper that
//! [`crate::loss`] cites. It assumes rare drops, in proportion to each flow's rate.

use crate::bisect;

#[derive(Clone, Debug)]
pub struct Source {
    /// τ.
    pub rtt: f64,
    /// r: what each round trip adds to the rate.
    pub increase: f64,
    /// η: the part of the rate that a drop removes.
    pub decrease: f64,
    /// The links that it crosses: at least one.
    pub route: Vec<usize>,
}

impl Source {
    /// The rate at which its term of (23) has the slope `price`. That is its loss rate, by (20).
    fn rate_at(&self, price: f64) -> f64 {
        let (r, product) = (self.increase, self.increase / (self.rtt * price));
        2.0 * product / (r + (r * r + 4.0 * self.decrease * product).sqrt())
    }
}

/// Each link in turn takes the least price at which its flows fit. As (23) is concave, the
/// prices settle at its Lagrange multipliers.
pub fn rates(sources: &[Source], capacities: &[f64]) -> Vec<f64> {
    const FREE: f64 = 1e-40;
    const MOST_SWEEPS: usize = 1000;
    let paid = |source: &Source, prices: &[f64]| {
        source.route.iter().map(|&link| prices[link]).sum::<f64>()
    };
    let (mut prices, mut rates) = (vec![FREE; capacities.len()], vec![0.0; sources.len()]);
    for _ in 0..MOST_SWEEPS {
        for (link, &capacity) in capacities.iter().enumerate() {
            prices[link] = 0.0;
            let users: Vec<(&Source, f64)> = sources
                .iter()
                .filter(|source| source.route.contains(&link))
                .map(|source| (source, paid(source, &prices)))
                .collect();
            prices[link] = bisect(FREE, FREE.recip(), |price| {
                users
                    .iter()
                    .map(|(source, elsewhere)| source.rate_at(elsewhere + price))
                    .sum::<f64>()
                    > capacity
            });
        }
        let before = std::mem::replace(
            &mut rates,
            sources
                .iter()
                .map(|source| source.rate_at(paid(source, &prices)))
                .collect(),
        );
        if rates
            .iter()
            .zip(before)
            .all(|(now, before)| (before / now - 1.0).abs() < 1e-10)
        {
            break;
        }
    }
    rates
}
