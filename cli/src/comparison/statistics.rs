// SPDX-License-Identifier: GPL-2.0

//! How far a figure of one set of runs is from that of another.

use distrs::StudentsT;
use std::cmp::Ordering;

const CONFIDENCE: f64 = 0.95;
/// Nobody would make more runs of each algorithm than this.
pub const MOST_RUNS: usize = 1000;

/// One mean less another, with the confidence interval of that difference.
#[derive(Clone, Copy, serde::Serialize)]
pub struct Lead {
    pub mean: f64,
    pub against: f64,
    pub difference: f64,
    pub low: f64,
    pub high: f64,
    #[serde(skip)]
    samples: [Sample; 2],
    #[serde(skip)]
    comparisons: usize,
}

/// Welch's margin, widened as Bonferroni says, so that the confidence holds for so many `comparisons` together.
fn margin([one, other]: [Sample; 2], comparisons: usize) -> f64 {
    let variance = one.variance_of_mean() + other.variance_of_mean();
    let freedom = variance.powi(2) / (one.weight() + other.weight());
    let tail = (1.0 - CONFIDENCE) / 2.0 / comparisons as f64;
    // Runs that are all alike have no spread to take the freedom from.
    match variance > 0.0 {
        true => StudentsT::ppf(1.0 - tail, freedom.max(1.0)) * variance.sqrt(),
        false => 0.0,
    }
}

impl Lead {
    /// There is none without two runs of each. It is not taken of the ratio, as the spread of a slow
    /// algorithm's runs would then hide a lead of many times.
    pub fn of(runs: &[f64], others: &[f64], comparisons: usize) -> Option<Self> {
        Some(Self::between(
            [Sample::of(runs)?, Sample::of(others)?],
            comparisons,
        ))
    }

    fn between(samples: [Sample; 2], comparisons: usize) -> Self {
        let ([mean, against], margin) = (samples.map(|it| it.mean), margin(samples, comparisons));
        Self {
            mean,
            against,
            difference: mean - against,
            low: mean - against - margin,
            high: mean - against + margin,
            samples,
            comparisons,
        }
    }

    /// The other's lead over this one.
    pub fn reversed(self) -> Self {
        Self::between([self.samples[1], self.samples[0]], self.comparisons)
    }

    /// Whether the one is clearly higher or lower, and by more than the `least` that matters.
    pub fn beyond(self, least: f64) -> Ordering {
        (self.low > 0.0 && self.difference > least)
            .cmp(&(self.high < 0.0 && self.difference < -least))
    }

    /// Whether it may be lower by more than the `least` that matters, although it is not clearly so.
    pub fn may_trail(self, least: f64) -> bool {
        self.low < -least && !self.beyond(least).is_lt()
    }

    /// How many more runs of each would settle that, if their means and spreads stayed as they are.
    pub fn runs_to_settle(self, least: f64) -> Option<usize> {
        let with = |more: usize| {
            self.samples.map(|it| Sample {
                count: it.count + more as f64,
                ..it
            })
        };
        (0..=MOST_RUNS).find(|&more| !Self::between(with(more), self.comparisons).may_trail(least))
    }
}

#[derive(Clone, Copy)]
struct Sample {
    count: f64,
    mean: f64,
    variance: f64,
}

impl Sample {
    fn of(values: &[f64]) -> Option<Self> {
        let count = Some(values.len() as f64).filter(|count| *count >= 2.0)?;
        let mean = mean(values);
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Some(Self {
            count,
            mean,
            variance: squares / (count - 1.0),
        })
    }

    fn variance_of_mean(self) -> f64 {
        self.variance / self.count
    }

    fn weight(self) -> f64 {
        self.variance_of_mean().powi(2) / (self.count - 1.0)
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use super::Lead;

    /// About normal, with a standard deviation of `spread`.
    fn runs(random: &mut fastrand::Rng, count: usize, mean: f64, spread: f64) -> Vec<f64> {
        let run = |_| mean * (spread * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0)).exp();
        (0..count).map(run).collect()
    }

    #[test]
    fn it_is_students_interval_for_equal_spreads() {
        let found = Lead::of(&[4.0, 5.0, 6.0], &[1.0, 2.0, 3.0], 1).unwrap();
        // t is 2.776 with four degrees of freedom.
        let margin = 2.776 * (2.0_f64 / 3.0).sqrt();
        assert_eq!((found.mean, found.difference), (5.0, 3.0));
        assert!((found.low - (3.0 - margin)).abs() < 0.01);
        assert!(Lead::of(&[1.0], &[1.0, 2.0], 1).is_none());
    }

    #[test]
    fn among_equals_any_is_called_better_in_under_one_comparison_in_twenty() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (algorithms, repeats) in [(2, 2), (2, 4), (4, 4), (5, 10)] {
            let errs = |_: &u32| {
                let all: Vec<_> = (0..algorithms)
                    .map(|_| runs(random, repeats, 1e9, 0.1))
                    .collect();
                let pairs = algorithms * (algorithms - 1) / 2;
                all.iter().any(|one| {
                    all.iter()
                        .any(|other| Lead::of(one, other, pairs).unwrap().beyond(0.0).is_gt())
                })
            };
            let errors = (0..4000).filter(errs).count();
            assert!(
                (20..=230).contains(&errors),
                "{algorithms}, {repeats}: {errors}"
            );
        }
    }

    #[test]
    fn the_spread_of_a_slow_algorithm_hides_no_large_lead() {
        let lead = Lead::of(&[45.9, 47.3, 47.5], &[4.7, 7.7, 8.6], 6).unwrap();
        assert!(lead.beyond(0.0).is_gt());
    }

    #[test]
    fn the_runs_that_it_asks_for_would_settle_it() {
        let lead = |count: usize| {
            Lead::of(
                &[9.0, 11.0].repeat(count / 2),
                &[9.2, 11.2].repeat(count / 2),
                3,
            )
            .unwrap()
        };
        let more = lead(20).runs_to_settle(0.5).unwrap();
        assert!(lead(20).may_trail(0.5) && lead(20 + more * 3 / 4).may_trail(0.5));
        assert!(!lead(21 + more).may_trail(0.5) && lead(20).runs_to_settle(0.201).is_none());
    }

    #[test]
    fn a_real_difference_is_found() {
        let random = &mut fastrand::Rng::with_seed(1);
        let finds = |_: &u32| {
            Lead::of(
                &runs(random, 4, 1.3e9, 0.05),
                &runs(random, 4, 1e9, 0.05),
                6,
            )
            .unwrap()
            .beyond(0.0)
            .is_gt()
        };
        assert!((0..1000).filter(finds).count() > 900);
    }
}
