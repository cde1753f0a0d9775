// SPDX-License-Identifier: GPL-2.0

//! What `load --save` keeps for each boot.
//!
//! The default is a line in `sysctl.d`. The allowed list cannot be one, since the kernel refuses the whole
//! list if any name in it is not loaded. So `load`, which the systemd unit runs, reads a file for that.

use super::sysctl_files::{self, Setting};
use super::{files, sysctl};
use crate::{catalog::ALGORITHMS, text::failure};
use anyhow::Result;
use htcp_common::programs;
use std::path::Path;

/// It sorts after every numbered file, so that an earlier choice there does not win.
const DEFAULT_FILE: &str = "/etc/sysctl.d/zz-htcp-rs.conf";
const ALLOW_FILE: &str = "/etc/htcp-rs/allow";
const HEADING: &str =
    "# 'htcp-rs load --save' wrote this, and 'htcp-rs unload --save' removes it.\n";
pub const UNIT: &str = "htcp-rs.service";

#[derive(Clone, Default, PartialEq)]
pub struct Choice {
    pub default: Option<String>,
    pub allow: bool,
}

impl Choice {
    pub fn saved() -> Result<Self> {
        let text = files::read(DEFAULT_FILE)?.unwrap_or_default();
        let default = sysctl_files::value_in(&String::from_utf8_lossy(&text), sysctl::DEFAULT);
        Ok(Self {
            default,
            allow: Path::new(ALLOW_FILE).exists(),
        })
    }

    /// A warning for each file that would undo it at the next boot.
    pub fn overriders(&self) -> Vec<String> {
        let settings = |key: &str| {
            sysctl_files::settings(Path::new("/"), key)
                .into_iter()
                .filter(|it| !it.gives_way)
        };
        let is_later =
            |it: &Setting| it.is_last || it.file.file_name() > Path::new(DEFAULT_FILE).file_name();
        let defaults = settings(sysctl::DEFAULT).filter(|it| {
            is_later(it) && self.default.as_ref().is_some_and(|ours| *ours != it.value)
        });
        // The unit runs before any of these files is applied.
        let lacks_ours = |it: &Setting| {
            ALGORITHMS
                .iter()
                .any(|ours| !it.value.split(' ').any(|name| name == ours.name))
        };
        let lists = settings(sysctl::ALLOWED).filter(|it| self.allow && lacks_ours(it));
        let warning = |key: &str, what: &str, it: Setting| {
            format!(
                "warning: {} sets {key} to '{}', which can override {what} at each boot. {}",
                it.file.display(),
                it.value,
                it.remedy()
            )
        };
        let defaults = defaults.map(|it| warning(sysctl::DEFAULT, "the saved default", it));
        defaults
            .chain(lists.map(|it| warning(sysctl::ALLOWED, "the saved --allow", it)))
            .collect()
    }

    /// Writes only the files that differ.
    pub fn save(&self) -> Result<()> {
        let before = Self::saved()?;
        if self.default != before.default {
            let text = self
                .default
                .as_ref()
                .map(|name| format!("{HEADING}{} = {name}\n", sysctl::DEFAULT));
            files::replace(DEFAULT_FILE, text.as_ref().map(String::as_bytes))?;
        }
        if self.allow != before.allow {
            let text = format!(
                "{HEADING}# While this file is here, 'htcp-rs load' acts as if it had --allow.\n"
            );
            files::replace(ALLOW_FILE, self.allow.then_some(text.as_bytes()))?;
        }
        Ok(())
    }
}

#[derive(PartialEq)]
pub enum Unit {
    Enabled,
    Disabled,
    /// It is not installed, or is masked, or there is no systemd.
    Missing,
}

impl Unit {
    pub fn find() -> Self {
        let listed = programs::run(&format!("systemctl list-unit-files --no-legend {UNIT}"));
        match listed.unwrap_or_default().split_whitespace().nth(1) {
            Some("enabled") => Self::Enabled,
            Some("disabled" | "enabled-runtime") => Self::Disabled,
            _ => Self::Missing,
        }
    }

    pub fn enable() -> Result<()> {
        programs::run(&format!("systemctl enable {UNIT}"))
            .map(drop)
            .map_err(|error| {
                failure(
                    format!("cannot enable {UNIT}: {error}"),
                    "mend that, or leave --save out",
                )
            })
    }
}
