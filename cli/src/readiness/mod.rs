// SPDX-License-Identifier: GPL-2.0

//! Whether this host can fill a path.

mod device;
mod tcp;

use crate::system::links::{Link, Links};
use crate::system::{memory, sysctl};
use serde::Serialize;
use std::collections::BTreeMap;

/// The settings that [`tcp`] judges.
const SYSCTLS: [&str; 8] = [
    memory::SETTING,
    "net.ipv4.tcp_wmem",
    "net.ipv4.tcp_rmem",
    "net.core.wmem_max",
    "net.core.rmem_max",
    "net.ipv4.tcp_moderate_rcvbuf",
    "net.ipv4.tcp_window_scaling",
    "net.ipv4.tcp_sack",
];

#[derive(Clone, Copy, Serialize)]
pub struct Path {
    pub rate_bps: f64,
    pub rtt_s: f64,
    pub streams: u32,
}

impl Path {
    /// The bandwidth-delay product, in bytes.
    pub fn bdp(self) -> f64 {
        self.rate_bps / 8.0 * self.rtt_s
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Grade {
    Ok,
    /// The path can be filled, but a change would help.
    Advice,
    /// This host cannot tell.
    Unknown,
    Short,
}

#[derive(Serialize)]
pub struct Finding {
    pub subject: String,
    pub grade: Grade,
    pub cause: String,
    pub fix: Option<String>,
    /// The fix as a line for `sysctl.d`, if it is one.
    pub sysctl: Option<String>,
}

impl Finding {
    fn new(subject: &str, grade: Grade, cause: String, fix: Option<String>) -> Self {
        Self {
            subject: subject.to_owned(),
            grade,
            cause,
            fix,
            sysctl: None,
        }
    }

    fn ok(subject: &str, cause: String) -> Self {
        Self::new(subject, Grade::Ok, cause, None)
    }
}

/// Those that this network namespace shows.
pub fn settings() -> BTreeMap<&'static str, Vec<u64>> {
    SYSCTLS
        .into_iter()
        .filter_map(|name| Some((name, sysctl::numbers(name)?)))
        .collect()
}

/// `link` is the device that the path leaves by, if that is known.
pub fn findings(path: Path, links: &Links, link: Option<&Link>) -> Vec<Finding> {
    let mut findings = tcp::findings(path, &settings(), tcp::window_share(), memory::safe_bytes());
    findings.extend(device::findings(path, links, link));
    findings
}
