// SPDX-License-Identifier: GPL-2.0

//! The algorithms on the host. Their real adapters run on `fake/`, which calls them as Linux does.

mod any_order;
mod equations;
mod fake;
mod fuzzing;
mod sequences;
mod unpaced_bulk;

mod htcp_rs {
    mod backoff;
    mod growth;
    mod pacing;
    mod phases;
    mod plain;
    mod properties;
    mod refinements;
    mod rtt;
    mod slow_start;
    mod tables;
    mod throughput;
}

mod htcp_bulk {
    mod backoff;
    mod drain;
    mod growth;
    mod passing;
    mod random_loss;
    mod rate;
    mod reno;
    mod rtt;
    mod sending;
    mod way_back;
}

mod taimd_rs {
    mod paper;
    mod wide_products;
}

use fake::{backend, bulk, cong, htcp, taimd, units, unpaced};
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
fn assert_near(actual: impl Into<f64>, expected: f64, tolerance: f64) {
    let actual = actual.into();
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

fn real(gain: units::Gain) -> f64 {
    f64::from(gain.0) / f64::from(units::Gain::ONE.0)
}

/// The same cases on every run, unless `PROPTEST_RNG_SEED` asks for others.
fn seeded(cases: u32) -> Config {
    let usual = Config::with_cases(cases);
    let rng_seed = match usual.rng_seed {
        RngSeed::Random => RngSeed::Fixed(2005),
        chosen => chosen,
    };
    Config {
        rng_seed,
        failure_persistence: None,
        ..usual
    }
}
