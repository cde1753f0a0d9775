// SPDX-License-Identifier: GPL-2.0

//! A congestion control algorithm, as a user names it.

use crate::system::terminal::inert;
use anyhow::{ensure, Result};
use std::{fmt, str::FromStr};

/// The algorithm that this project is about.
pub const OURS: &str = "htcp_rs";
/// The same, for bulk transfers through random loss and shallow buffers.
pub const BULK: &str = "htcp_bulk";
/// Its module for streaming.
pub const TAIMD: &str = "taimd_rs";
/// All that this project's modules provide.
pub(crate) const MODULES: [&str; 3] = [OURS, BULK, TAIMD];
/// The C module, which sets the regression limits.
pub const REFERENCE: &str = "htcp";
/// Those that the test kernel has, each with its module's parameters.
const IN_GUESTS: [(&str, &[&str]); 10] = [
    (
        OURS,
        &[
            "use_rtt_scaling",
            "use_bandwidth_switch",
            "use_adaptive_backoff",
            "use_hystart",
            "use_pacing",
            "use_refinements",
            "beta_max_milli",
            "disabled_refinements",
        ],
    ),
    (REFERENCE, &["use_rtt_scaling", "use_bandwidth_switch"]),
    (
        "cubic",
        &["hystart", "fast_convergence", "tcp_friendliness"],
    ),
    ("bbr", &[]),
    ("reno", &[]),
    ("bic", &["fast_convergence"]),
    ("highspeed", &[]),
    ("scalable", &[]),
    (BULK, &["bulk_beta_max_milli"]),
    (TAIMD, &["delta_milli", "k", "use_fast_convergence"]),
];
/// The parameters that refuse some integers, with the least and the most that they take.
const RANGES: [(&str, i32, i32); 5] = [
    ("bulk_beta_max_milli", 500, 950),
    ("disabled_refinements", 0, 65535),
    ("beta_max_milli", 500, 950),
    ("delta_milli", 10, 666),
    ("k", 1, 16),
];

/// A name with settings for its module, as in `htcp_rs:use_hystart=0`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Algorithm {
    pub name: String,
    pub parameters: Vec<(String, i32)>,
}

impl Algorithm {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            parameters: Vec::new(),
        }
    }

    /// H-TCP and its peers.
    pub fn all() -> Vec<Self> {
        IN_GUESTS
            .iter()
            .filter(|(name, _)| ![BULK, TAIMD].contains(name))
            .map(|(name, _)| Self::named(name))
            .collect()
    }

    pub fn is_ours(&self) -> bool {
        self.name == OURS
    }

    /// The value that it was given, if any. As in the kernel, the last one counts.
    pub fn parameter(&self, name: &str) -> Option<i32> {
        self.parameters
            .iter()
            .rfind(|(key, _)| key == name)
            .map(|(_, value)| *value)
    }

    /// Fails unless a guest could run this.
    pub fn check(&self) -> Result<()> {
        let names = IN_GUESTS.map(|(name, _)| name).join(", ");
        let Some((_, known)) = IN_GUESTS.iter().find(|(name, _)| *name == self.name) else {
            anyhow::bail!(
                "algorithm: the test kernel has no '{}'; choose from {names}",
                self.name
            );
        };
        for (parameter, value) in &self.parameters {
            ensure!(
                known.contains(&parameter.as_str()),
                "algorithm: {} has no parameter '{parameter}'; it takes [{}]",
                self.name,
                known.join(", ")
            );
            if let Some((_, least, most)) = RANGES.iter().find(|(name, ..)| name == parameter) {
                ensure!(
                    (least..=most).contains(&value),
                    "algorithm: {parameter}={value} is out of range; use {least} to {most}"
                );
            }
        }
        Ok(())
    }
}

impl FromStr for Algorithm {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.split_whitespace().collect::<String>().to_lowercase();
        let mut parts = plain.split(':');
        let name = parts.next().filter(|name| {
            (1..16).contains(&name.len())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        });
        let parameters: Option<Vec<_>> = parts
            .map(|setting| {
                setting
                    .split_once('=')
                    .and_then(|(key, value)| Some((key.to_owned(), value.parse().ok()?)))
            })
            .collect();
        name.zip(parameters)
            .map(|(name, parameters)| Self {
                name: name.to_owned(),
                parameters,
            })
            .ok_or_else(|| {
                format!(
                    "'{}' is not an algorithm; write it like cubic or htcp_rs:use_hystart=0",
                    inert(text)
                )
            })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.parameters
            .iter()
            .try_for_each(|(key, value)| write!(f, ":{key}={value}"))
    }
}

super::lenient::stored_as_text!(Algorithm);
