// SPDX-License-Identifier: GPL-2.0

//! Finds a scenario by its file or its name, and checks it.

use super::{limits::Purpose, routes};
use crate::system::terminal::inert;
use crate::words::scenario::{
    text, Case, Scenario, BENCH, BOTTLENECKS, BULK, COST, EXTRA, HAZARDS, TAIMD, TRAFFIC,
};
use anyhow::{anyhow, bail, ensure, Context, Result};
use std::{fs::File, io::Read, path::Path};

const LARGEST_FILE: u64 = 64 * 1024;

/// The built-in scenario of that name, or a survey's path.
pub fn built_in(name: &str) -> Result<Scenario> {
    without_additions(built_in_case(name)?)
}

/// Those that only judge a run can be left behind. The others would change the path unnoticed.
fn without_additions(case: Case) -> Result<Scenario> {
    ensure!(
        !case.additions.changes_the_path(),
        "a Scenario cannot hold ack_batches, loss_bursts or a change of MTU; read it as a Case"
    );
    Ok(case.base)
}

/// As [`built_in`], with its additions.
pub fn built_in_case(name: &str) -> Result<Case> {
    if let Some(route) = routes::named(name) {
        return Ok(route);
    }
    let all = || {
        [
            BENCH,
            EXTRA,
            TRAFFIC,
            HAZARDS,
            TAIMD,
            BOTTLENECKS,
            BULK,
            COST,
        ]
        .into_iter()
        .flatten()
    };
    let (name, text) = all()
        .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
        .ok_or_else(|| {
            let names: Vec<_> = all().map(|(name, _)| *name).collect();
            anyhow!(
                "'{}' is neither a file nor a built-in scenario; those are {}",
                inert(name),
                names.join(", ")
            )
        })?;
    parse_case(name, text.as_bytes())
}

/// The scenario in a file, or failing that the built-in one of that name.
pub fn load(path: &Path) -> Result<Scenario> {
    load_for(path, Purpose::Emulation)
}

/// As [`load`], within the limits of `purpose`.
pub fn load_for(path: &Path, purpose: Purpose) -> Result<Scenario> {
    let scenario = read(path)?;
    scenario
        .check_for(purpose)
        .with_context(|| inert(&path.to_string_lossy()))?;
    Ok(scenario)
}

/// As [`load`], with the values not yet checked, so that flags can still override them.
pub fn read(path: &Path) -> Result<Scenario> {
    without_additions(read_case(path)?)
}

/// As [`read`], with its additions.
pub fn read_case(path: &Path) -> Result<Case> {
    let name = path.to_string_lossy();
    if path.is_dir() || !path.exists() {
        let found = built_in_case(&name);
        if found.is_err() && path.is_dir() {
            bail!("'{}' is a folder; name a scenario file in it", inert(&name));
        } else if found.is_err() && name.contains(['.', '/']) {
            bail!(
                "there is no file '{}'; check its name and its folder",
                inert(&name)
            );
        }
        return found;
    }
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?
            .take(LARGEST_FILE + 1)
            .read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= LARGEST_FILE,
            "it is over the limit of 64 KiB; is it a scenario file?"
        );
        text::parse(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            &bytes,
        )
    };
    read().with_context(|| inert(&name))
}

/// Reads a scenario, which is called `name` unless it says otherwise.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Scenario> {
    without_additions(parse_case(name, bytes)?)
}

/// As [`parse`], with its additions.
pub fn parse_case(name: &str, bytes: &[u8]) -> Result<Case> {
    let case = text::parse(name, bytes)?;
    case.check()?;
    Ok(case)
}
