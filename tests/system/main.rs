// SPDX-License-Identifier: GPL-2.0

//! Tests that span several kernels and Debian roots. `scripts/system-test.sh` runs them.

mod install;
mod matrix;

use htcp_testbed::{
    command,
    guest::{self, Boot, Lab},
};
use std::{process::Command, thread, time::Duration};

const SMOKE: &str = include_str!("smoke.sh");

/// In a guest, runs the script that the host sent, and never returns. Each test begins with this.
fn serve_if_guest() {
    if guest::is_guest() {
        guest::serve(|script: String| command::output(Command::new("sh").args(["-c", &script])));
    }
}

/// Boots a lab's kernel and runs the smoke test in it.
fn smoke_test(lab: &Lab) {
    let arguments = vec![
        "--exact".to_owned(),
        thread::current().name().unwrap().to_owned(),
    ];
    let boot = Boot {
        arguments,
        racing: true,
        patience: Duration::from_secs(600),
        ..Boot::new(lab)
    };
    let outcome = boot
        .run::<String>(&SMOKE)
        .unwrap_or_else(|error| panic!("{error:#}"));
    assert!(
        outcome.answer.ends_with("smoke test passed\n"),
        "{}",
        outcome.answer
    );
    println!("Linux {} passed traffic with htcp_rs", lab.release);
}
