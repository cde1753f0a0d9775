// SPDX-License-Identifier: GPL-2.0

//! Feeds ACKs and losses to the files that the modules compile.

mod any_order;
mod backoff;
mod bulk_backoff;
mod bulk_growth;
mod bulk_rtt;
mod bulk_sending;
mod equations;
mod fake;
mod fake_bulk;
mod fake_taimd;
mod growth;
mod older_flow;
mod pacing;
mod phases;
mod plain;
mod properties;
mod refinements;
mod released_bulk;
mod rtt;
mod slow_start;
mod steps;
mod steps_bulk;
mod steps_taimd;
mod tables;
mod taimd_law;
mod throughput;
mod wide_products;

use htcp_rs::{bulk, htcp, taimd};

#[track_caller]
fn assert_near(actual: impl Into<f64>, expected: f64, tolerance: f64) {
    let actual = actual.into();
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

fn real(gain: htcp::Gain) -> f64 {
    f64::from(gain.0) / f64::from(htcp::Gain::ONE.0)
}
