// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs unload`.

use super::changes::Changes;
use crate::arguments::Unload;
use crate::backend::{Backend, Loaded};
use crate::catalog::{is_ours, ALGORITHMS};
use crate::system::namespaces::{self, Namespace};
use crate::system::{boot::Choice, earlier_defaults, routes};
use crate::{connections, selection::Selection};
use anyhow::{anyhow, Result};
use std::collections::BTreeSet;

pub fn unload(asked: &Unload) -> Result<()> {
    let mut changes = Changes::begin(asked.change, "unload congestion control")?;
    let mut found = Vec::new();
    for algorithm in ALGORITHMS {
        let loaded = Loaded::find(algorithm)?;
        if loaded
            .as_ref()
            .is_none_or(|loaded| asked.backend.is_none_or(|only| only == loaded.backend()))
        {
            found.push((algorithm.name, loaded));
        }
    }
    let kept = Choice::saved()?;
    if asked.save {
        forget(&kept, &mut changes)?;
    }
    let is_meant = |it: &Selection| {
        !is_ours(&it.algorithm) || found.iter().any(|(name, _)| *name == it.algorithm)
    };
    let mut failures = Vec::from_iter(
        super::select::remove(is_meant, asked.save, &mut changes)
            .err()
            .map(|it| format!("{it:#}")),
    );
    // A default can outlive its algorithm's name, so this is done even if nothing is loaded.
    for (name, _) in &found {
        put_defaults_back(name, &mut changes)?;
    }
    let (shown, mut hidden) = (routes_everywhere()?, routes::hidden());
    let mut counts = None;
    for (name, loaded) in found {
        let Some(loaded) = loaded else {
            changes.report(format!("{name} is not loaded."));
            continue;
        };
        if let Some(Err(error)) = changes.is_real().then(|| loaded.unload()) {
            failures.push(format!("{error:#}"));
            continue;
        }
        changes.note(name, Some("loaded".to_owned()), None);
        changes.report(format!("Unloaded {name}."));
        if loaded.backend() == Backend::Bpf {
            let counts = counts.get_or_insert_with(|| connections::counts().unwrap_or_default());
            if let Some(count) = counts.get(name) {
                changes.remark(format!(
                    "Open connections that keep {name} until they close: {count}."
                ));
            }
        }
        hidden.retain(|route| route.algorithm != name);
        for route in shown.iter().filter(|route| route.algorithm == name) {
            changes.remark(route.sentence(false));
            hidden.push(route.clone());
        }
    }
    if changes.is_real() {
        routes::keep_hidden(&hidden)?;
    }
    if let Some(name) = kept.default.filter(|_| !asked.save) {
        changes.remark(format!(
            "The next boot makes {name} the default again, unless you add --save."
        ));
    }
    changes.finish();
    match failures.is_empty() {
        true => Ok(()),
        false => Err(anyhow!(failures.join("\nerror: "))),
    }
}

fn forget(kept: &Choice, changes: &mut Changes) -> Result<()> {
    changes.note("the saved default", kept.default.clone(), None);
    changes.note(
        "saved --allow",
        Some(kept.allow.to_string()),
        Some(false.to_string()),
    );
    changes
        .is_real()
        .then(|| Choice::default().save())
        .unwrap_or(Ok(()))
}

fn put_defaults_back(name: &str, changes: &mut Changes) -> Result<()> {
    let mut successors = BTreeSet::new();
    for namespace in namespaces::with_default(name)? {
        let namespace = namespace?;
        let earlier = earlier_defaults::of(&namespace)?;
        if changes.is_real() {
            namespace.set_default(&earlier)?;
        }
        let what = namespace.label.map_or("the default".to_owned(), |label| {
            format!("the default in {label}")
        });
        changes.note(&what, Some(name.to_owned()), Some(earlier.clone()));
        successors.insert(earlier);
    }
    for earlier in successors {
        changes.report(format!("Where {name} was the default, {earlier} now is."));
    }
    Ok(())
}

fn routes_everywhere() -> Result<Vec<routes::Route>> {
    let of = |namespace: Namespace| namespace.run(|| routes::with_ours(namespace.label.as_deref()));
    Ok(Namespace::all()?.flat_map(of).flatten().collect())
}
