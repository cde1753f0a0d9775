// SPDX-License-Identifier: GPL-2.0

//! Selections, each of which gives an algorithm to some connections: those in force, and those that are saved.

mod filter;

pub use filter::Filter;

use crate::sock_ops::{Choice, Selector};
use crate::system::{files, runtime};
use crate::text::failure;
use anyhow::Result;
use serde::{Deserialize, Serialize};

/// What the kernel has been told, which any user may read.
const NOTE: &str = "selections";
pub const FILE: &str = "/etc/htcp-rs/selections.json";

/// In a list, the first that a connection passes counts.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct Selection {
    pub algorithm: String,
    #[serde(flatten)]
    pub filter: Filter,
}

impl Selection {
    pub fn choice(&self) -> Choice<'_> {
        Choice {
            filter: &self.filter,
            algorithm: &self.algorithm,
            only_from: None,
        }
    }

    /// It goes first, unless it only changes the algorithm of another.
    pub fn add_to(&self, all: &mut Vec<Self>) {
        match all.iter_mut().find(|it| it.filter == self.filter) {
            Some(same) => same.clone_from(self),
            None => all.insert(0, self.clone()),
        }
    }
}

/// Those in force. Root can also tell if another tool has detached them.
pub fn active() -> Vec<Selection> {
    let noted: Vec<Selection> =
        serde_json::from_str(&runtime::read_note(NOTE).unwrap_or_default()).unwrap_or_default();
    let is_gone = || crate::backend::bpf::require_permission().is_ok() && !Selector::is_installed();
    match noted.is_empty() || is_gone() {
        true => Vec::new(),
        false => noted,
    }
}

/// A list that the kernel has accepted.
pub struct Verified<'a>(&'a [Selection], Selector);

impl<'a> Verified<'a> {
    pub fn new(all: &'a [Selection]) -> Result<Self> {
        let choices = Vec::from_iter(all.iter().map(Selection::choice));
        Ok(Self(all, Selector::new(&choices)?))
    }

    /// New connections then follow it.
    pub fn activate(&self) -> Result<()> {
        self.1.install()?;
        runtime::write_note(NOTE, &serde_json::to_string(self.0)?)
    }
}

pub fn saved() -> Result<Vec<Selection>> {
    let parse = |text: Vec<u8>| {
        serde_json::from_slice(&text).map_err(|error| {
            failure(
                format!("cannot read {FILE}: {error}"),
                "mend it, or remove it and run 'htcp-rs select --save' again",
            )
        })
    };
    files::read(FILE)?.map_or(Ok(Vec::new()), parse)
}

pub fn save(all: &[Selection]) -> Result<()> {
    let text = serde_json::to_string_pretty(all)? + "\n";
    files::replace(FILE, (!all.is_empty()).then_some(text.as_bytes()))
}
