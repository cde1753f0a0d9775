// SPDX-License-Identifier: GPL-2.0

//! Routes that name one of our algorithms with `congctl`.
//!
//! The kernel keeps such a route's choice through an `unload`. `ip route` then hides it, and it takes
//! effect again at the next `load`. So `unload` keeps a note of them.

use super::runtime;
use anyhow::Result;
use htcp_common::programs;
use serde::{Deserialize, Serialize};

const HIDDEN: &str = "hidden-routes";

#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct Route {
    pub algorithm: String,
    /// As `ip route` shows it.
    pub route: String,
    /// None for the caller's own.
    pub namespace: Option<String>,
}

/// Those of the calling thread's network namespace. Without `ip`, nobody is likely to have made any.
pub fn with_ours(namespace: Option<&str>) -> Vec<Route> {
    let listed =
        programs::output("ip", &["-oneline", "route", "show", "table", "all"]).unwrap_or_default();
    let route = |line: &str| {
        let algorithm = line
            .split_once(" congctl ")?
            .1
            .split_whitespace()
            .find(|word| *word != "lock")?;
        crate::catalog::is_ours(algorithm).then(|| Route {
            algorithm: algorithm.to_owned(),
            route: line.trim().to_owned(),
            namespace: namespace.map(String::from),
        })
    };
    listed.lines().filter_map(route).collect()
}

/// Those that were there as their algorithms were last unloaded.
pub fn hidden() -> Vec<Route> {
    let note = runtime::read_note(HIDDEN).unwrap_or_default();
    serde_json::from_str(&note).unwrap_or_default()
}

pub fn keep_hidden(routes: &[Route]) -> Result<()> {
    runtime::write_note(HIDDEN, &serde_json::to_string(routes)?)
}

impl Route {
    pub fn sentence(&self, is_loaded: bool) -> String {
        let Self {
            algorithm,
            route,
            namespace,
        } = self;
        let place = namespace
            .as_ref()
            .map_or(String::new(), |name| format!(" in the namespace {name}"));
        match is_loaded {
            true => format!("A route{place} selects {algorithm}: {route}"),
            false => format!(
                "A route{place} names {algorithm}. 'ip route' hides that while it is not loaded, and the next \
                 load makes it active again, unless you have changed the route: {route}"
            ),
        }
    }
}
