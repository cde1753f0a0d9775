// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs status`.

use crate::backend::{Backend, Loaded};
use crate::catalog::{Algorithm, Values, ALGORITHMS};
use crate::connections::{self, Connection};
use crate::release::Release;
use crate::system::sysctl;
use crate::text::{self, inert};
use anyhow::Result;
use comfy_table::{presets, Table};
use serde::Serialize;
use std::{
    collections::BTreeSet,
    io::{self, Write},
};

#[derive(Serialize)]
struct Status {
    default: String,
    algorithms: Vec<Summary>,
    connections: Vec<Connection>,
}

#[derive(Serialize)]
struct Summary {
    name: &'static str,
    /// None if it is not loaded.
    backend: Option<Backend>,
    version: Option<String>,
    /// None if it is not known.
    commit: Option<String>,
    /// Whether applications without privilege may select it.
    allowed: bool,
    /// Whether the kernel lets it turn pacing on.
    pacing: bool,
    /// Set if it is not running its usual rules.
    note: Option<String>,
    parameters: Values,
}

pub fn status(json: bool) -> Result<()> {
    let status = Status {
        default: sysctl::default()?,
        algorithms: ALGORITHMS
            .into_iter()
            .map(summarise)
            .collect::<Result<_>>()?,
        connections: connections::watch()?,
    };
    let out = &mut io::stdout().lock();
    if json {
        let json = serde_json::to_string_pretty(&status)?;
        return Ok(writeln!(out, "{}", text::ascii_json(&json))?);
    }
    for summary in &status.algorithms {
        describe(out, summary, &status.default)?;
    }
    Ok(list(out, &status.connections)?)
}

fn summarise(algorithm: &'static Algorithm) -> Result<Summary> {
    let loaded = Loaded::find(algorithm)?;
    let loaded = loaded.as_ref();
    let release = loaded.map(Loaded::release);
    Ok(Summary {
        name: algorithm.name,
        backend: loaded.map(Loaded::backend),
        version: release.as_ref().map(|it| it.version.clone()),
        commit: release.and_then(|it| it.commit),
        allowed: sysctl::is_allowed(algorithm.name)?,
        pacing: loaded.is_some_and(Loaded::may_pace),
        note: loaded.and_then(|loaded| loaded.note(algorithm)),
        parameters: loaded.map(Loaded::values).transpose()?.unwrap_or_default(),
    })
}

fn describe(out: &mut impl Write, summary: &Summary, default: &str) -> io::Result<()> {
    let name = summary.name;
    let (Some(backend), Some(version)) = (summary.backend, &summary.version) else {
        return writeln!(out, "{name} is not loaded. 'sudo htcp-rs load' loads it.");
    };
    let role = match (name == default, summary.allowed) {
        (true, _) => "it is the default".to_owned(),
        (false, true) => format!("any application may select it, and the default is {default}"),
        (false, false) => format!("root may select it, and the default is {default}"),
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
    if !summary.pacing {
        writeln!(out, "  This kernel does not let it turn pacing on.")?;
    }
    if let Some(note) = &summary.note {
        writeln!(out, "  {note}")?;
    }
    Ok(())
}

fn list(out: &mut impl Write, connections: &[Connection]) -> io::Result<()> {
    if connections.is_empty() {
        return writeln!(
            out,
            "\nNo connection in this network namespace uses any of them."
        );
    }
    let mut table = Table::new();
    table.load_preset(presets::NOTHING);
    table.set_header([
        "From",
        "To",
        "Program",
        "Algorithm",
        "Rate",
        "Window",
        "RTT",
        "Held by",
    ]);
    for connection in connections {
        let program = connection.program.as_ref();
        table.add_row([
            connection.src.to_string(),
            connection.dest.to_string(),
            program.map_or("-".to_owned(), |it| {
                format!("{} ({})", inert(&it.name), it.pid)
            }),
            connection.algorithm.clone(),
            text::rate(connection.rate_bps),
            connection.cwnd.to_string(),
            format!("{:.1} ms", f64::from(connection.rtt_us) / 1e3),
            connection.limit.to_string(),
        ]);
    }
    table
        .column_iter_mut()
        .for_each(|column| _ = column.set_padding((0, 1)));
    writeln!(out, "\n{}", table.trim_fmt())?;
    let fixes: BTreeSet<&String> = connections.iter().flat_map(|it| &it.fix).collect();
    fixes
        .into_iter()
        .try_for_each(|fix| writeln!(out, "\n{fix}"))
}
