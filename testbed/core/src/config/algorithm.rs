// SPDX-License-Identifier: GPL-2.0

//! A congestion control algorithm, as a user names it.

use super::parameters::{self, switch, Parameter};
use crate::system::terminal::inert;
use anyhow::{bail, ensure, Result};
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
const IN_GUESTS: [(&str, &[Parameter]); 10] = [
    (OURS, parameters::htcp::PARAMETERS),
    (
        REFERENCE,
        &[switch("use_rtt_scaling"), switch("use_bandwidth_switch")],
    ),
    (
        "cubic",
        &[
            switch("hystart"),
            switch("fast_convergence"),
            switch("tcp_friendliness"),
        ],
    ),
    ("bbr", &[]),
    ("reno", &[]),
    ("bic", &[switch("fast_convergence")]),
    ("highspeed", &[]),
    ("scalable", &[]),
    (BULK, parameters::bulk::PARAMETERS),
    (TAIMD, parameters::taimd::PARAMETERS),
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

    /// The value that it was given, or else its module's default. It is 0 for an unknown parameter.
    pub(crate) fn setting(&self, name: &str) -> i32 {
        let default = || Some(self.known()?.iter().find(|it| it.name == name)?.default);
        self.parameter(name).or_else(default).unwrap_or(0)
    }

    fn known(&self) -> Option<&'static [Parameter]> {
        Some(IN_GUESTS.iter().find(|(name, _)| *name == self.name)?.1)
    }

    /// Fails unless a guest could run this.
    pub fn check(&self) -> Result<()> {
        let (name, names) = (&self.name, IN_GUESTS.map(|(name, _)| name).join(", "));
        let Some(known) = self.known() else {
            bail!("algorithm: the test kernel has no '{name}'; choose from {names}");
        };
        for (key, value) in &self.parameters {
            let Some(parameter) = known.iter().find(|it| it.name == key) else {
                let keys = Vec::from_iter(known.iter().map(|it| it.name)).join(", ");
                bail!("algorithm: {name} has no parameter '{key}'; it takes [{keys}]");
            };
            if let Some(range) = &parameter.range {
                ensure!(
                    u32::try_from(*value).is_ok_and(|value| range.contains(&value)),
                    "algorithm: {key}={value} is out of range; use {} to {}",
                    range.start(),
                    range.end()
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
