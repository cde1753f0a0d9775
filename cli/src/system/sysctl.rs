// SPDX-License-Identifier: GPL-2.0

//! The kernel's settings, as the calling thread's network namespace has them.

use crate::text::{failure, of_bytes};
use anyhow::{Context, Result};
use socket2::{Domain, Socket, Type};
use std::fs;

pub const DEFAULT: &str = "net.ipv4.tcp_congestion_control";
pub const ALLOWED: &str = "net.ipv4.tcp_allowed_congestion_control";
const AVAILABLE: &str = "net.ipv4.tcp_available_congestion_control";

fn path(name: &str) -> String {
    format!("/proc/sys/{}", name.replace('.', "/"))
}

pub fn words(name: &str) -> Result<Vec<String>> {
    let text = of_bytes(&fs::read(path(name)).with_context(|| format!("cannot read {name}"))?);
    Ok(text.split_whitespace().map(String::from).collect())
}

pub fn write(name: &str, value: &str) -> Result<()> {
    fs::write(path(name), value).map_err(|error| {
        failure(
            format!("cannot set {name} to '{value}': {error}"),
            "run this on the host itself, outside any container or network namespace",
        )
    })
}

pub fn default() -> Result<String> {
    Ok(words(DEFAULT)?.concat())
}

pub fn is_registered(algorithm: &str) -> Result<bool> {
    Ok(words(AVAILABLE)?.iter().any(|name| name == algorithm))
}

/// Asking for an algorithm makes the kernel load its module, if it has one.
pub fn can_select(algorithm: &str) -> bool {
    Socket::new(Domain::IPV4, Type::STREAM, None)
        .and_then(|socket| socket.set_tcp_congestion(algorithm.as_bytes()))
        .is_ok()
}

pub fn is_allowed(algorithm: &str) -> Result<bool> {
    Ok(words(ALLOWED)?.iter().any(|name| name == algorithm))
}

/// Adds to, or takes from, the algorithms that applications without privilege may select.
pub fn set_allowed(algorithm: &str, allowed: bool) -> Result<()> {
    if is_allowed(algorithm)? == allowed {
        return Ok(());
    }
    let mut names = words(ALLOWED)?;
    names.retain(|name| name != algorithm);
    names.extend(allowed.then(|| algorithm.to_owned()));
    write(ALLOWED, &names.join(" "))
}

pub fn numbers(name: &str) -> Option<Vec<u64>> {
    words(name)
        .ok()?
        .iter()
        .map(|word| word.parse().ok())
        .collect()
}

/// Only the host's own network namespace may change the allowed list.
pub fn is_host() -> bool {
    fs::metadata(path(ALLOWED)).is_ok_and(|file| !file.permissions().readonly())
}
