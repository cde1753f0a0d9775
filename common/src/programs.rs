// SPDX-License-Identifier: GPL-2.0

//! Runs the system's own tools, such as `modprobe` and `systemctl`.

use anyhow::{ensure, Context, Result};
use std::{env, net::IpAddr, process::Command};

/// Returns what it printed. The `PATH` of a user other than root may lack the folders that hold it.
pub fn output(program: &str, arguments: &[&str]) -> Result<String> {
    let path = env::var("PATH").unwrap_or("/usr/bin".to_owned()) + ":/usr/sbin:/sbin";
    let done = Command::new(program)
        .args(arguments)
        .env("PATH", path)
        .output();
    let done = done.with_context(|| format!("cannot run {program}"))?;
    ensure!(
        done.status.success(),
        "{}",
        String::from_utf8_lossy(&done.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&done.stdout).into_owned())
}

/// A host's addresses. A static program that called the resolver itself would load another glibc's plugins.
pub fn addresses_of(host: &str) -> Vec<IpAddr> {
    if let Ok(address) = host.parse() {
        return vec![address];
    }
    let listed = output("getent", &["--", "ahosts", host]).unwrap_or_default();
    let mut addresses: Vec<IpAddr> = listed.split_whitespace().flat_map(str::parse).collect();
    addresses.dedup();
    addresses
}
