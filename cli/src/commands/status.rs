// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs status`.

use super::prometheus;
use crate::arguments;
use crate::backend::{bpf, module::Module, Backend, Loaded};
use crate::catalog::{self, Algorithm, Values, ALGORITHMS};
use crate::connections::{self, Connection};
use crate::release::Release;
use crate::system::routes::{self, Route};
use crate::system::{namespaces::Namespace, runtime, sysctl};
use crate::text::{self, failure, inert, warn};
use anyhow::Result;
use serde::Serialize;
use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Write},
    process::ExitCode,
};

#[derive(Serialize)]
pub(super) struct Status {
    pub(super) default: String,
    pub(super) algorithms: Vec<Summary>,
    /// Those that name one of ours, or did so when that was unloaded.
    routes: Vec<Route>,
    pub(super) connections: Vec<Connection>,
}

#[derive(Serialize)]
pub(super) struct Summary {
    pub(super) name: &'static str,
    /// None if it is not loaded.
    pub(super) backend: Option<Backend>,
    /// This and the rest are none, too, if only root could tell.
    pub(super) version: Option<String>,
    pub(super) commit: Option<String>,
    /// Whether applications without privilege may select it.
    allowed: bool,
    /// Whether the kernel lets it turn pacing on.
    pacing: Option<bool>,
    /// Set if it is not running its usual rules.
    note: Option<String>,
    parameters: Values,
}

pub fn status(asked: &arguments::Status) -> Result<ExitCode> {
    let namespaces = namespaces(asked.all_namespaces)?;
    let algorithms: Vec<Summary> = ALGORITHMS
        .into_iter()
        .map(summarise)
        .collect::<Result<_>>()?;
    let mut status = Status {
        default: sysctl::default()?,
        routes: if asked.prometheus {
            Vec::new()
        } else {
            routes(&namespaces, &algorithms)
        },
        algorithms,
        connections: connections::watch(&namespaces)?,
    };
    // A list with none of ours would say nothing, so it shows the others. A script gets just what it asks for.
    let has_ours = status
        .connections
        .iter()
        .any(|it| catalog::is_ours(&it.algorithm));
    if !asked.all && !asked.prometheus && (has_ours || asked.json) {
        status
            .connections
            .retain(|it| catalog::is_ours(&it.algorithm));
    }
    let unmet = asked
        .expect
        .as_deref()
        .map(|name| unmet(name, &status.default))
        .transpose()?
        .flatten();
    let out = &mut io::stdout();
    let printed = match asked {
        _ if asked.json => text::print_json(&status),
        _ if asked.prometheus => Ok(out.write_all(
            prometheus::metrics(&status, asked.expect.as_deref(), unmet.is_none()).as_bytes(),
        )?),
        _ => Ok(describe(out, &status, asked.top)?),
    };
    // The alert must not depend on whether anybody reads the rest.
    unmet.map_or(printed, Err).map(|()| ExitCode::SUCCESS)
}

/// Why `name` is not in force, if it is not. A default can outlive the algorithm that it names.
fn unmet(name: &str, default: &str) -> Result<Option<anyhow::Error>> {
    let fix = match catalog::is_ours(name) {
        true => format!("run 'sudo htcp-rs load --default={name} --save'"),
        false => format!(
            "run 'sudo sysctl {}={name}', if the kernel has such an algorithm",
            sysctl::DEFAULT
        ),
    };
    Ok(match sysctl::is_registered(name)? {
        false => Some(failure(
            format!("{name} is not loaded, and the default is {default}"),
            fix,
        )),
        true => (name != default)
            .then(|| failure(format!("the default is {default}, and not {name}"), fix)),
    })
}

fn namespaces(wants_all: bool) -> Result<Vec<Namespace>> {
    let is_root = runtime::require_root("").is_ok();
    if wants_all && !is_root {
        warn("warning: only root can look into other network namespaces, so this covers just its own");
    }
    Ok(Namespace::all()?
        .take(if wants_all && is_root { usize::MAX } else { 1 })
        .collect())
}

fn routes(namespaces: &[Namespace], algorithms: &[Summary]) -> Vec<Route> {
    let of =
        |namespace: &Namespace| namespace.run(|| Ok(routes::with_ours(namespace.label.as_deref())));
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

fn is_loaded(algorithms: &[Summary], name: &str) -> bool {
    algorithms
        .iter()
        .any(|it| it.name == name && it.backend.is_some())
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

fn describe(out: &mut impl Write, status: &Status, top: usize) -> io::Result<()> {
    for summary in &status.algorithms {
        describe_algorithm(out, summary, &status.default)?;
    }
    for route in &status.routes {
        writeln!(
            out,
            "{}",
            inert(&route.sentence(is_loaded(&status.algorithms, &route.algorithm)))
        )?;
    }
    list(out, &status.connections, top)
}

fn describe_algorithm(out: &mut impl Write, summary: &Summary, default: &str) -> io::Result<()> {
    let name = summary.name;
    let Some(backend) = summary.backend else {
        return writeln!(out, "{name} is not loaded. 'sudo htcp-rs load' loads it.");
    };
    let role = match (name == default, summary.allowed) {
        (true, _) => "it is the default".to_owned(),
        (false, true) => format!("any application may select it, and the default is {default}"),
        (false, false) => format!("root may select it, and the default is {default}"),
    };
    let Some(version) = &summary.version else {
        return writeln!(
            out,
            "{name}, as {backend}: {role}. Only root can see its version and parameters."
        );
    };
    let release = Release::new(version, summary.commit.as_deref().unwrap_or_default());
    writeln!(
        out,
        "{name} {}, as {backend}: {role}",
        inert(&release.to_string())
    )?;
    let settings = summary
        .parameters
        .iter()
        .map(|(name, value)| format!("{name}={value}"));
    writeln!(out, "  {}", inert(&settings.collect::<Vec<_>>().join(" ")))?;
    if summary.pacing == Some(false) {
        writeln!(out, "  This kernel does not let it turn pacing on.")?;
    }
    if let Some(note) = &summary.note {
        writeln!(out, "  {note}")?;
    }
    Ok(())
}

fn list(out: &mut impl Write, connections: &[Connection], top: usize) -> io::Result<()> {
    if connections.is_empty() {
        return writeln!(out, "\nThere is no TCP connection.");
    }
    let (shown, rest) = connections.split_at(top.min(connections.len()));
    let heading = [
        "Namespace",
        "From",
        "To",
        "Program",
        "Algorithm",
        "Rate",
        "Window",
        "RTT",
        "Min RTT",
        "Queueing",
        "Loss",
        "Held by",
    ];
    let skipped = usize::from(shown.iter().all(|it| it.namespace.is_none()));
    writeln!(
        out,
        "\n{}",
        text::table(
            &heading[skipped..],
            shown.iter().map(|it| row(it).split_off(skipped))
        )
    )?;
    if !rest.is_empty() {
        let mut groups: BTreeMap<_, (usize, u64)> = BTreeMap::new();
        for connection in rest {
            let (count, rate) = groups
                .entry((&connection.algorithm, connection.limit))
                .or_default();
            (*count, *rate) = (
                *count + 1,
                *rate + connection.rate_bps.max(connection.received_bps),
            );
        }
        let rows = groups
            .into_iter()
            .map(|((algorithm, limit), (count, rate))| {
                vec![
                    count.to_string(),
                    algorithm.clone(),
                    text::rate(rate as f64),
                    limit.to_string(),
                ]
            });
        writeln!(
            out,
            "\n--top lists more. These are the rest:\n{}",
            text::table(&["Connections", "Algorithm", "Rate", "Held by"], rows)
        )?;
    }
    // The fastest connection that a limit holds stands for the others.
    let mut seen = BTreeSet::new();
    let fixes = connections
        .iter()
        .filter_map(|it| it.fix.as_ref().filter(|_| seen.insert(it.limit)));
    for fix in fixes {
        writeln!(
            out,
            "\n{}",
            fix.lines().map(inert).collect::<Vec<_>>().join("\n")
        )?;
    }
    Ok(())
}

fn row(connection: &Connection) -> Vec<String> {
    let millis = |micros: u32| format!("{:.1} ms", f64::from(micros) / 1e3);
    let or_dash = |cell: Option<String>| cell.unwrap_or("-".to_owned());
    vec![
        or_dash(connection.namespace.clone()),
        connection.src.to_string(),
        connection.dest.to_string(),
        or_dash(
            connection
                .program
                .as_ref()
                .map(|it| format!("{} ({})", it.name, it.pid)),
        ),
        connection.algorithm.clone(),
        text::rate(connection.rate_bps.max(connection.received_bps) as f64),
        connection.cwnd.to_string(),
        millis(connection.rtt_us),
        or_dash(connection.min_rtt_us.map(millis)),
        millis(connection.queueing_delay_us),
        text::percent(connection.loss),
        connection.limit.to_string(),
    ]
}
