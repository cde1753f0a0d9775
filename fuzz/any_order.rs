// SPDX-License-Identifier: GPL-2.0

//! Searches for an order of hooks in which an algorithm breaks a promise.

#![no_main]

#[path = "../tests/law/fake.rs"]
#[allow(dead_code)] // The other tests use the rest.
mod fake;
#[path = "../tests/law/fake_bulk.rs"]
#[allow(dead_code)]
mod fake_bulk;
#[path = "../tests/law/fake_taimd.rs"]
#[allow(dead_code)]
mod fake_taimd;
#[path = "../tests/law/steps.rs"]
mod steps;
#[path = "../tests/law/steps_bulk.rs"]
mod steps_bulk;
#[path = "../tests/law/steps_taimd.rs"]
mod steps_taimd;

use htcp_rs::{bulk, htcp, taimd};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [law, steps @ ..] if law % 3 == 0 => steps::check(steps),
    [law, steps @ ..] if law % 3 == 1 => steps_bulk::check(steps),
    [_, steps @ ..] => steps_taimd::check(steps),
    [] => {}
});
