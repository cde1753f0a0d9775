// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs status`, for a person.

use super::facts::{is_loaded, Status, Summary};
use crate::text::{self, inert};
use crate::{connections::Connection, release::Release, selection::Selection};
use std::{
    collections::{BTreeMap, BTreeSet},
    io::{self, Write},
};

pub(super) fn describe(out: &mut impl Write, status: &Status, top: usize) -> io::Result<()> {
    list(out, &status.connections, top)?;
    writeln!(out)?;
    for Selection { algorithm, filter } in &status.selections {
        writeln!(
            out,
            "{}",
            inert(&format!("New connections with {filter} use {algorithm}."))
        )?;
    }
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
    Ok(())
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
        return writeln!(out, "No TCP connection was open during the watch.");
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
        "{}",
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
    let millis = |micros: u32| text::millis(micros.into());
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
