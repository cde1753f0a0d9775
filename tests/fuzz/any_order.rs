// SPDX-License-Identifier: GPL-2.0

//! Searches for an order of hooks in which an algorithm breaks a promise.

#![no_main]

#[path = "../algorithms/fake/mod.rs"]
mod fake;
#[path = "../algorithms/fuzzing/mod.rs"]
mod fuzzing;

use fake::{backend, bulk, cong, htcp, taimd, units, unpaced};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match bytes {
    [choice, steps @ ..] if choice % 3 == 0 => fuzzing::htcp_rs::check(steps),
    [choice, steps @ ..] if choice % 3 == 1 => fuzzing::htcp_bulk::check(steps),
    [_, steps @ ..] => fuzzing::taimd_rs::check(steps),
    [] => {}
});
