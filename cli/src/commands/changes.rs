// SPDX-License-Identifier: GPL-2.0

//! What `load`, `select`, `set` and `unload` say of their work: in words, in JSON, and for a dry run.

use crate::arguments;
use crate::system::boot::{self, Unit};
use crate::system::runtime;
use crate::text::{self, inert, say};
use anyhow::Result;
use nix::fcntl::Flock;
use serde::Serialize;
use std::fs::File;

#[derive(Serialize)]
pub struct Changes {
    /// For a dry run, whether anything would.
    changed: bool,
    dry_run: bool,
    changes: Vec<Change>,
    /// The sentences that are printed without `--json`.
    messages: Vec<String>,
    #[serde(skip)]
    is_json: bool,
    #[serde(skip)]
    _lock: Option<Flock<File>>,
}

/// Either side is none for what is not there.
#[derive(Serialize)]
struct Change {
    what: String,
    from: Option<String>,
    to: Option<String>,
}

impl Changes {
    /// Waits for any other change to end.
    pub fn begin(asked: arguments::Change, to: &str) -> Result<Self> {
        runtime::require_root(to)?;
        Ok(Self {
            changed: false,
            dry_run: asked.dry_run,
            changes: Vec::new(),
            messages: Vec::new(),
            is_json: asked.json,
            _lock: (!asked.dry_run).then(runtime::begin_change).transpose()?,
        })
    }

    pub fn is_real(&self) -> bool {
        !self.dry_run
    }

    /// Notes a change, if the two sides differ, and tells whether they do.
    pub fn note(&mut self, what: &str, from: Option<String>, to: Option<String>) -> bool {
        let differs = from != to;
        if differs {
            self.changed = true;
            self.changes.push(Change {
                what: what.to_owned(),
                from,
                to,
            });
        }
        differs
    }

    /// What is saved needs the systemd unit. Tells whether that is to be enabled.
    pub fn note_unit(&mut self) -> bool {
        match Unit::find() {
            Unit::Enabled => false,
            Unit::Disabled => self.note(
                boot::UNIT,
                Some("disabled".to_owned()),
                Some("enabled".to_owned()),
            ),
            Unit::Missing => {
                text::remark(format!(
                    "warning: there is no {} to enable. Install the package, or have each boot run 'htcp-rs load' before sysctl.",
                    boot::UNIT
                ));
                false
            }
        }
    }

    /// Tells what has been done. A dry run has done nothing, and so leaves it out.
    pub fn report(&mut self, message: String) {
        if self.is_real() {
            self.remark(message);
        }
    }

    /// Tells what holds for a dry run too.
    pub fn remark(&mut self, message: String) {
        self.messages.push(message);
    }

    pub fn finish(mut self) {
        let side = |side: &Option<String>| side.clone().unwrap_or("none".to_owned());
        for change in self.changes.iter().filter(|_| self.dry_run) {
            self.messages.push(format!(
                "Would change {}: {} → {}.",
                change.what,
                side(&change.from),
                side(&change.to)
            ));
        }
        let names: Vec<&str> = self
            .changes
            .iter()
            .map(|change| change.what.as_str())
            .collect();
        self.messages.push(match (self.dry_run, self.changed) {
            (true, true) => "This was a dry run, so nothing has changed.".to_owned(),
            (true, false) => "Nothing would change.".to_owned(),
            (false, true) => format!("Changed: {}.", names.join(", ")),
            (false, false) => "Nothing has changed.".to_owned(),
        });
        if self.is_json {
            // A reader that has gone must not hide an error that follows.
            let _ = text::print_json(&self);
        } else {
            self.messages.iter().for_each(|message| say(inert(message)));
        }
    }
}
