// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs status`.

mod facts;
mod prometheus;
mod words;

use crate::backend::{bpf, module::Module, Backend, Loaded};
use crate::catalog::{self, Algorithm, ALGORITHMS};
use crate::selection::{Filter, Selection};
use crate::system::routes::{self, Route};
use crate::system::{namespaces::Namespace, runtime, sysctl};
use crate::text::{self, failure, remark};
use crate::{arguments, connections, selection};
use anyhow::Result;
use facts::{is_loaded, Status, Summary};
use std::{io, io::Write, process::ExitCode};

pub fn status(asked: &arguments::Status) -> Result<ExitCode> {
    let namespaces = namespaces(asked.all_namespaces)?;
    let algorithms: Vec<Summary> = ALGORITHMS
        .into_iter()
        .map(summarise)
        .collect::<Result<_>>()?;
    let filter = asked.filter.resolved();
    filter.require_existing()?;
    let mut status = Status {
        default: sysctl::default()?,
        routes: if asked.prometheus {
            Vec::new()
        } else {
            routes(&namespaces, &algorithms)
        },
        algorithms,
        selections: selection::active(),
        connections: connections::watch(namespaces, &filter)?,
    };
    // A list with none of ours would say nothing, so it shows the others. A script gets just what it asks for.
    let has_ours = status
        .connections
        .iter()
        .any(|it| catalog::is_ours(&it.algorithm));
    if !asked.all && filter.is_empty() && !asked.prometheus && (has_ours || asked.json) {
        status
            .connections
            .retain(|it| catalog::is_ours(&it.algorithm));
    }
    let unmet = asked
        .expect
        .as_deref()
        .map(|name| unmet(name, &status, &filter))
        .transpose()?
        .flatten();
    let out = &mut io::stdout();
    let printed = match asked {
        _ if asked.json => text::print_json(&status),
        _ if asked.prometheus => Ok(out.write_all(
            prometheus::metrics(&status, asked.expect.as_deref(), unmet.is_none()).as_bytes(),
        )?),
        _ => Ok(words::describe(out, &status, asked.top)?),
    };
    // The alert must not depend on whether anybody reads the rest.
    unmet.map_or(printed, Err).map(|()| ExitCode::SUCCESS)
}

/// Why `name` is not in force, if it is not. A default can outlive the algorithm that it names.
fn unmet(name: &str, status: &Status, filter: &Filter) -> Result<Option<anyhow::Error>> {
    let default = &status.default;
    let is_selected = |all: &[Selection]| {
        all.iter()
            .any(|it| it.algorithm == name && (filter.is_empty() || it.filter == *filter))
    };
    let is_routed = || {
        htcp_common::routes::all(|it| it.algorithm.as_deref() == Some(name))
            .is_ok_and(|it| !it.is_empty())
    };
    let cause = match status.selections.iter().find(|it| it.filter == *filter) {
        _ if !sysctl::is_registered(name)? => {
            format!("{name} is not loaded, and the default is {default}")
        }
        Some(Selection { algorithm, .. }) if algorithm != name => {
            format!("{filter} has {algorithm}, and not {name}")
        }
        _ if name == default
            || is_selected(&status.selections)
            || filter.is_empty() && is_routed() =>
        {
            return Ok(None)
        }
        _ => format!("the default is {default}, and not {name}, which no selection has either"),
    };
    let fix = match () {
        _ if is_selected(&selection::saved().unwrap_or_default()) => {
            "run 'sudo htcp-rs load', which applies the saved selections".to_owned()
        }
        _ if !filter.is_empty() => format!("run 'sudo htcp-rs select {name}' with that filter"),
        _ if catalog::is_ours(name) => {
            format!("run 'sudo htcp-rs select {name}' with a filter, or for the whole host 'sudo htcp-rs load --default={name}'")
        }
        _ => format!(
            "run 'sudo sysctl {}={name}', if the kernel has such an algorithm",
            sysctl::DEFAULT
        ),
    };
    Ok(Some(failure(text::inert(&cause), text::inert(&fix))))
}

fn namespaces(wants_all: bool) -> Result<Vec<Namespace>> {
    let is_root = runtime::require_root("").is_ok();
    if wants_all && !is_root {
        remark("warning: only root can look into other network namespaces, so this covers just its own");
    }
    Ok(Namespace::all()?
        .take(if wants_all && is_root { usize::MAX } else { 1 })
        .collect())
}

fn routes(namespaces: &[Namespace], algorithms: &[Summary]) -> Vec<Route> {
    let of =
        |namespace: &Namespace| namespace.run(|| routes::with_ours(namespace.label.as_deref()));
    let hidden = routes::hidden()
        .into_iter()
        .filter(|route| !is_loaded(algorithms, &route.algorithm));
    namespaces
        .iter()
        .flat_map(of)
        .flatten()
        .chain(hidden)
        .collect()
}

fn summarise(algorithm: &'static Algorithm) -> Result<Summary> {
    // What has the name and is no module is BPF, which only root can look into.
    let is_opaque = Module::find(algorithm).is_none()
        && sysctl::is_registered(algorithm.name)?
        && bpf::require_permission().is_err();
    let loaded = if is_opaque {
        None
    } else {
        Loaded::find(algorithm)?
    };
    let loaded = loaded.as_ref();
    let release = loaded.map(Loaded::release);
    Ok(Summary {
        name: algorithm.name,
        backend: loaded
            .map(Loaded::backend)
            .or(is_opaque.then_some(Backend::Bpf)),
        version: release.as_ref().map(|it| it.version.clone()),
        commit: release.and_then(|it| it.commit),
        allowed: sysctl::is_allowed(algorithm.name)?,
        pacing: (!is_opaque).then(|| loaded.is_some_and(Loaded::may_pace)),
        note: loaded.and_then(|loaded| loaded.note(algorithm)),
        parameters: loaded.map(Loaded::values).transpose()?.unwrap_or_default(),
    })
}
