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

/// The most that TCP may safely hold: a quarter of the memory. The kernel's own choice is under a tenth.
pub fn safe_bytes() -> u64 {
    nix::sys::sysinfo::sysinfo().map_or(0, |it| it.ram_total()) / 4
}

/// The setting, in the kernel's own proportions, with which buffers grow until they hold `bytes`, or what is `safe`.
pub fn limits_for(bytes: u64, safe: u64) -> [u64; 3] {
    let low = bytes.min(safe / 2) / page_bytes();
    [low, low * 4 / 3, 2 * low]
}

/// The settings for one buffer are an `int`. Some cover sockets that have no common limit, such as Unix ones.
pub fn largest_buffer(safe: u64) -> u64 {
    (safe / 2).min(i32::MAX as u64)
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
