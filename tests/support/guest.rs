// SPDX-License-Identifier: GPL-2.0

//! Runs part of a test in a guest, by running the same test again as its init.

use anyhow::Result;
use htcp_testbed::{
    command,
    guest::{self, Boot, Lab, Outcome},
};
use serde::{de::DeserializeOwned, Serialize};
use std::{fs, process::Command, sync::OnceLock, thread, time::Duration};

pub const PARAMETERS: &str = "/sys/module/tcp_htcp_rs/parameters";

/// User Mode Linux, in virtual time.
pub fn lab() -> &'static Lab {
    static LAB: OnceLock<Lab> = OnceLock::new();
    LAB.get_or_init(|| Lab::prepare("uml").unwrap())
}

/// In a guest, answers [`ask`] with `work` and never returns.
pub fn serve_if_guest<I: DeserializeOwned, T: Serialize>(work: impl FnOnce(I) -> Result<T>) {
    if guest::is_guest() {
        guest::serve(work);
    }
}

/// Boots a guest that runs the test for which this thread is named. QEMU gets two CPUs.
pub fn ask<T: DeserializeOwned>(lab: &Lab, input: &impl Serialize) -> Result<Outcome<T>> {
    let test = thread::current().name().unwrap().to_owned();
    Boot {
        arguments: vec!["--exact".to_owned(), test, "--nocapture".to_owned()],
        racing: true,
        patience: Duration::from_secs(1800),
        ..Boot::new(lab)
    }
    .run(input)
}

/// Runs `body` in a new guest of [`lab`].
pub fn try_in_guest(body: impl FnOnce() -> Result<()>) -> Result<Outcome<()>> {
    serve_if_guest(|()| body());
    ask(lab(), &())
}

pub fn in_guest(body: impl FnOnce() -> Result<()>) -> Outcome<()> {
    let outcome = try_in_guest(body).unwrap_or_else(|error| panic!("{error:#}"));
    print!("{}", outcome.output);
    outcome
}

pub fn shell(script: &str) -> Result<String> {
    command::output(Command::new("bash").args(["-e", "-o", "pipefail", "-c", script]))
}

pub fn is_loaded() -> bool {
    fs::exists(PARAMETERS).unwrap()
}
