// SPDX-License-Identifier: GPL-2.0

//! Routes that name one of our algorithms with `congctl`.
//!
//! The kernel keeps such a route's choice through an `unload`. `ip route` then hides it, and it takes
//! effect again at the next `load`. So `unload` keeps a note of them.

use super::{links::Links, runtime};
use anyhow::{Context, Result};
use htcp_common::routes;
use serde::{Deserialize, Serialize};

const HIDDEN: &str = "hidden-routes";

#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct Route {
    pub algorithm: String,
    /// In the words of `ip route`.
    pub route: String,
    /// None for the caller's own.
    pub namespace: Option<String>,
}

/// Those of the calling thread's network namespace.
pub fn with_ours(namespace: Option<&str>) -> Result<Vec<Route>> {
    let is_ours = |route: &routes::Route| {
        route
            .algorithm
            .as_deref()
            .is_some_and(crate::catalog::is_ours)
    };
    let (found, links) = (
        routes::all(is_ours).context("the kernel does not list its routes")?,
        Links::list()?,
    );
    let route = |route: routes::Route| {
        Some(Route {
            route: describe(&route, &links),
            algorithm: route.algorithm?,
            namespace: namespace.map(String::from),
        })
    };
    Ok(found.into_iter().filter_map(route).collect())
}

/// In the words that `ip route` takes.
fn describe(route: &routes::Route, links: &Links) -> String {
    let destination = match route.destination {
        None => "default".to_owned(),
        Some((address, prefix)) if prefix == if route.is_ipv6 { 128 } else { 32 } => {
            address.to_string()
        }
        Some((address, prefix)) => format!("{address}/{prefix}"),
    };
    let lock = if route.is_locked { "lock " } else { "" };
    let parts = [
        Some(destination),
        route.gateway.map(|it| format!("via {it}")),
        route
            .device
            .and_then(|index| links.numbered(index))
            .map(|it| format!("dev {}", it.label())),
        (!route.is_in_main_table()).then(|| format!("table {}", route.table)),
        route.is_on_link.then(|| "scope link".to_owned()),
        route.metric.map(|it| format!("metric {it}")),
        route
            .algorithm
            .as_ref()
            .map(|it| format!("congctl {lock}{it}")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" ")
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
