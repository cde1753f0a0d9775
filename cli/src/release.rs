// SPDX-License-Identifier: GPL-2.0

//! Which release a piece of code is, and from which commit.

use std::{fmt, sync::LazyLock};

const UNKNOWN: &str = "unknown";

#[derive(Clone, PartialEq, Eq)]
pub struct Release {
    pub version: String,
    pub commit: Option<String>,
}

impl Release {
    pub fn new(version: &str, commit: &str) -> Self {
        let commit = commit.trim();
        Self {
            version: version.trim().to_owned(),
            commit: (!["", UNKNOWN].contains(&commit)).then(|| commit.to_owned()),
        }
    }

    pub fn of_this_command() -> Self {
        let commit = option_env!("HTCP_COMMIT").or(option_env!("HTCP_COMMIT_FOUND"));
        Self::new(env!("CARGO_PKG_VERSION"), commit.unwrap_or(UNKNOWN))
    }
}

impl fmt::Display for Release {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.commit {
            Some(commit) => write!(formatter, "{} ({commit})", self.version),
            None => formatter.write_str(&self.version),
        }
    }
}

/// What `--version` prints.
pub fn described() -> &'static str {
    static TEXT: LazyLock<String> = LazyLock::new(|| Release::of_this_command().to_string());
    &TEXT
}
