// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs select`, and the part that selections have in `load` and `unload`.

use super::changes::Changes;
use crate::arguments::Select;
use crate::selection::{self, Filter, Selection, Verified};
use crate::system::{boot::Unit, sysctl};
use crate::text::{failure, inert, remark};
use anyhow::Result;
use htcp_common::iperf;

pub fn select(asked: &Select) -> Result<()> {
    let mut changes = Changes::begin(asked.change, "select congestion control")?;
    let filter = asked.filter.resolved();
    match &asked.algorithm {
        Some(algorithm) if !asked.remove => add(algorithm, filter, asked.save, &mut changes)?,
        algorithm => {
            let is_meant = |it: &Selection| {
                (filter.is_empty() || it.filter == filter)
                    && algorithm.as_ref().is_none_or(|name| *name == it.algorithm)
            };
            remove(is_meant, asked.save, &mut changes)?;
        }
    }
    changes.finish();
    Ok(())
}

fn add(algorithm: &str, filter: Filter, saves: bool, changes: &mut Changes) -> Result<()> {
    if filter.is_empty() {
        return Err(failure(
            "a selection needs --unit, --cgroup, --port or --to",
            "add one, or for all connections run 'htcp-rs load --default'",
        ));
    }
    filter.require_existing()?;
    require_loaded(algorithm, changes)?;
    let new = Selection {
        algorithm: algorithm.to_owned(),
        filter,
    };
    let enables_unit = saves && changes.note_unit();
    edit(|all| new.add_to(all), saves, changes)?;
    if enables_unit && changes.is_real() {
        Unit::enable()?;
    }
    changes.report(format!(
        "New connections with {} use {algorithm}. Open ones keep their algorithm.",
        new.filter
    ));
    Ok(())
}

/// Asking for an algorithm makes the kernel load its module, which a dry run must not.
fn require_loaded(algorithm: &str, changes: &mut Changes) -> Result<()> {
    if changes.is_real() {
        iperf::check_selectable(algorithm).map_err(super::refusal)?;
    }
    match sysctl::is_registered(algorithm)? {
        true => {}
        // The kernel cuts a long name short, and so can take it for another.
        false if changes.is_real() => {
            return Err(failure(
                format!("there is no algorithm '{}'", inert(algorithm)),
                "name one that is loaded",
            ))
        }
        false => changes.remark(format!(
            "{algorithm} is not loaded, so this would fail unless it has a module."
        )),
    }
    Ok(())
}

pub(super) fn remove(
    is_meant: impl Fn(&Selection) -> bool,
    saves: bool,
    changes: &mut Changes,
) -> Result<()> {
    edit(|all| all.retain(|it| !is_meant(it)), saves, changes)?;
    // A damaged file must not keep anybody from going back.
    for it in selection::saved()
        .unwrap_or_default()
        .iter()
        .filter(|it| !saves && is_meant(it))
    {
        changes.remark(format!(
            "The next load selects {} for {} again, unless you add --save.",
            it.algorithm, it.filter
        ));
    }
    Ok(())
}

/// For `load`, whose algorithms must be there at boot even if this fails.
pub(super) fn apply_saved(changes: &mut Changes) {
    let mut apply = || {
        let saved = selection::saved()?;
        if saved.is_empty() {
            return Ok(());
        }
        for it in saved
            .iter()
            .filter(|it| changes.is_real() && !sysctl::can_select(&it.algorithm))
        {
            remark(inert(&format!(
                "warning: the kernel has no {}, so {} keeps the default",
                it.algorithm, it.filter
            )));
        }
        edit(
            |all| saved.iter().rev().for_each(|it| it.add_to(all)),
            false,
            changes,
        )
    };
    if let Err(error) = apply() {
        remark(format!(
            "warning: the saved selections are not in force: {error:#}"
        ));
    }
}

/// Changes the selections in force, and the saved ones too if it `saves`. After an error both are as they were.
fn edit(change: impl Fn(&mut Vec<Selection>), saves: bool, changes: &mut Changes) -> Result<()> {
    let changed = |all: &[Selection]| {
        let mut all = all.to_vec();
        change(&mut all);
        all
    };
    let (active, saved) = (
        selection::active(),
        saves
            .then(selection::saved)
            .transpose()?
            .unwrap_or_default(),
    );
    let (wanted, to_save) = (
        changed(&active),
        if saves { changed(&saved) } else { Vec::new() },
    );
    // A unit's ports can have changed too.
    let differs =
        |one: &[Selection], other: &[Selection]| serde_json::json!(one) != serde_json::json!(other);
    // With none wanted, even a program that no note tells of goes.
    let verified = (differs(&active, &wanted) || wanted.is_empty())
        .then(|| Verified::new(&wanted))
        .transpose()?;
    if changes.is_real() {
        let rewrites = differs(&saved, &to_save);
        rewrites.then(|| selection::save(&to_save)).transpose()?;
        // The error says why, if this fails too.
        let take_back = |_: &anyhow::Error| _ = rewrites.then(|| selection::save(&saved));
        verified
            .iter()
            .try_for_each(Verified::activate)
            .inspect_err(take_back)?;
    }
    note("the selection", &active, &wanted, changes);
    note("the saved selection", &saved, &to_save, changes);
    Ok(())
}

fn note(what: &str, before: &[Selection], after: &[Selection], changes: &mut Changes) {
    let is_new = |it: &&Selection| before.iter().all(|old| old.filter != it.filter);
    for Selection { filter, .. } in before.iter().chain(after.iter().filter(is_new)) {
        let among = |all: &[Selection]| {
            all.iter()
                .find(|it| it.filter == *filter)
                .map(|it| it.algorithm.clone())
        };
        changes.note(&format!("{what} {filter}"), among(before), among(after));
    }
}
