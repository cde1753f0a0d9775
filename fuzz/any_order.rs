// SPDX-License-Identifier: GPL-2.0

//! Searches for an order of hooks in which a law breaks a promise.

#![no_main]

#[path = "../tests/law/fake.rs"]
#[allow(dead_code)] // The other tests use the rest.
mod fake;
#[path = "../tests/law/steps.rs"]
mod steps;

use htcp_rs::htcp;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| steps::check_htcp(bytes));
