// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs unload`.

use crate::backend::{Backend, Loaded};
use crate::catalog::ALGORITHMS;
use crate::system::{earlier_defaults, namespaces, runtime};
use crate::text::say;
use anyhow::Result;

pub fn unload(only: Option<Backend>) -> Result<()> {
    let _lock = runtime::begin_change("unload congestion control")?;
    let mut found = Vec::new();
    for algorithm in ALGORITHMS {
        let loaded = Loaded::find(algorithm)?;
        if loaded
            .as_ref()
            .is_none_or(|loaded| only.is_none_or(|only| only == loaded.backend()))
        {
            found.push((algorithm.name, loaded));
        }
    }
    // A default can outlive its algorithm's name, so this is done even if nothing is loaded.
    for (name, _) in &found {
        for earlier in namespaces::change_defaults(name, earlier_defaults::of)? {
            say(&format!("Where {name} was the default, {earlier} now is."));
        }
    }
    for (name, loaded) in found {
        match loaded {
            Some(loaded) => loaded
                .unload()
                .map(|()| say(&format!("Unloaded {name}.")))?,
            None => say(&format!("{name} is not loaded.")),
        }
    }
    Ok(())
}
