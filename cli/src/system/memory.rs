// SPDX-License-Identifier: GPL-2.0

//! The memory that all of the host's TCP sockets share.

use super::sysctl;
use nix::unistd::{sysconf, SysconfVar};
use std::fs;

/// Its three figures are in pages: where pressure ends, where it begins, and the limit.
pub const SETTING: &str = "net.ipv4.tcp_mem";

pub fn page_bytes() -> u64 {
    sysconf(SysconfVar::PAGE_SIZE)
        .ok()
        .flatten()
        .map_or(4096, |bytes| bytes as u64)
}

/// Whether the kernel now keeps TCP's buffers from growing. For send buffers that begins at the first figure.
pub fn is_under_pressure() -> bool {
    let table = fs::read_to_string("/proc/thread-self/net/protocols").unwrap_or_default();
    let tcp = table.lines().find(|line| line.starts_with("TCP "));
    let [_, _, _, pages, pressure, ..] =
        Vec::from_iter(tcp.unwrap_or_default().split_whitespace())[..]
    else {
        return false;
    };
    let low = sysctl::numbers(SETTING).and_then(|limits| limits.first().copied());
    pressure == "yes"
        || pages
            .parse::<u64>()
            .ok()
            .zip(low)
            .is_some_and(|(pages, low)| pages >= low)
}
