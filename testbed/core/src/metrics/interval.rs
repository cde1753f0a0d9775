// SPDX-License-Identifier: GPL-2.0

//! How far a survey's figure would move with other paths of the same kinds.

use super::measure::quantile;

const RESAMPLES: usize = 2000;

/// A statistic of some paths, and the range that holds it in 95% of their bootstrap resamples.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// There is none without paths. The same paths always give the same range.
    pub fn of<T: Copy>(paths: &[T], statistic: impl Fn(&[T]) -> f64) -> Option<Self> {
        paths.first()?;
        let mut random = fastrand::Rng::with_seed(0);
        let mut resample = || -> Vec<T> {
            paths
                .iter()
                .map(|_| paths[random.usize(..paths.len())])
                .collect()
        };
        let values: Vec<f64> = (0..RESAMPLES).map(|_| statistic(&resample())).collect();
        Some(Self {
            value: statistic(paths),
            low: quantile(values.clone(), 0.025)?,
            high: quantile(values, 0.975)?,
        })
    }

    pub fn show(self, decimals: usize) -> String {
        let Self { value, low, high } = self;
        format!("{value:.decimals$} [{low:.decimals$}, {high:.decimals$}]")
    }
}
