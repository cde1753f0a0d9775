// SPDX-License-Identifier: GPL-2.0

//! Runs other programs.

use anyhow::{ensure, Context, Result};
use std::process::Command;

/// Runs `command` and returns what it printed. If it fails, the error holds what it said.
pub fn output(command: &mut Command) -> Result<String> {
    let done = command
        .output()
        .with_context(|| format!("cannot start {:?}", command.get_program()))?;
    let stdout = String::from_utf8_lossy(&done.stdout);
    ensure!(
        done.status.success(),
        "{command:?} failed: {stdout}{}",
        String::from_utf8_lossy(&done.stderr).trim()
    );
    Ok(stdout.into_owned())
}

/// Runs a line of words, none of which has a space in it.
pub fn run(line: &str) -> Result<String> {
    let mut words = line.split_whitespace();
    output(Command::new(words.next().context("an empty command")?).args(words))
}
