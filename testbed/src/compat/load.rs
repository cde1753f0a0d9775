// SPDX-License-Identifier: GPL-2.0

//! The released ways to the one loader.

use super::{additions::Case, family::Family, scenario::Scenario};
use anyhow::{Context, Result};
use htcp_testbed_core::plan::{
    limits::Purpose,
    load::{self, Draft},
};
use htcp_testbed_core::system::terminal::inert;
use std::path::Path;

/// The built-in scenario of that name, or a survey's path.
pub fn built_in(name: &str) -> Result<Scenario> {
    Scenario::of_whole(load::built_in(name)?)
}

/// As [`built_in`], with its additions.
pub fn built_in_case(name: &str) -> Result<Case> {
    Ok(Case::of(&load::built_in(name)?))
}

/// The scenario in a file, or failing that the built-in one of that name.
pub fn load(path: &Path) -> Result<Scenario> {
    load_for(path, Purpose::Emulation)
}

/// As [`load`], within the limits of `purpose`.
pub fn load_for(path: &Path, purpose: Purpose) -> Result<Scenario> {
    let draft = Draft::find(path)?;
    let checked = draft.checked(draft.scenario.clone(), purpose);
    Scenario::of_whole(checked.with_context(|| inert(&path.to_string_lossy()))?)
}

/// As [`load`], with the values not yet checked.
pub fn read(path: &Path) -> Result<Scenario> {
    Scenario::of_whole(Draft::find(path)?.scenario)
}

/// As [`read`], with its additions.
pub fn read_case(path: &Path) -> Result<Case> {
    let mut scenario = Draft::find(path)?.scenario;
    scenario.read_traces()?;
    Ok(Case::of(&scenario))
}

/// Reads a scenario, which is called `name` unless it says otherwise.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Scenario> {
    Scenario::of_whole(load::parse(name, bytes)?)
}

/// As [`parse`], with its additions.
pub fn parse_case(name: &str, bytes: &[u8]) -> Result<Case> {
    Ok(Case::of(&load::parse(name, bytes)?))
}

/// Path `number` of [`Family::Alone`].
pub fn route(seed: u64, number: u32) -> Scenario {
    Family::Alone.path(seed, number).base
}
