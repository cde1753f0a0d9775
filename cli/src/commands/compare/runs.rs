// SPDX-License-Identifier: GPL-2.0

//! The runs that the command line asks for, and the host that makes them.

use super::{refusal, Gathered};
use crate::arguments::Compare;
use crate::selection::{self, Filter};
use crate::sock_ops::{Choice, Switch};
use crate::system::interface::{self, Interface};
use crate::system::{links::Links, qdiscs, runtime, sysctl};
use crate::text::remark;
use crate::{catalog, connections, readiness, release};
use anyhow::Result;
use htcp_common::iperf::{self, Comparison, Obstacle, Test};
use htcp_common::routes;
use libbpf_rs::Link;
use serde_json::{json, Value};
use std::net::IpAddr;

const USUAL: [&str; 4] = ["htcp_bulk", "htcp_rs", "bbr", "cubic"];

/// Returns this host's settings.
pub fn make(server: &str, asked: &Compare, gathered: &mut Gathered) -> Result<Value> {
    let test = Test {
        server,
        port: asked.filter.port.unwrap_or(iperf::DEFAULT_PORT),
        seconds: asked.time.unwrap_or(15),
        omit: asked.omit,
        streams: asked.streams,
        is_reverse: asked.reverse,
        fq_rate: None,
        block: 1 << 17,
    };
    let rivals_port = asked.beside_port.unwrap_or(test.port.wrapping_add(1));
    let mut algorithms = algorithms(asked).map_err(refusal)?;
    let _kept_from_bbr = keep_from_bbr(asked, &test, rivals_port, &mut algorithms)?;
    let comparison = Comparison {
        test,
        algorithms,
        repeats: asked.repeats.unwrap_or(4),
        avoids_default: true,
        beside: asked.beside.as_deref().map(|name| (name, rivals_port)),
        glance: connections::glance,
    };
    gathered.shortfall = comparison
        .run(|document, run| gathered.keep(document, run))
        .map_err(|error| error.downcast().map_or_else(|other| other, refusal))?;
    Ok(host(json!({
        "server": test.server,
        "test": { "seconds": test.seconds, "omit": test.omit, "streams": test.streams, "reverse": test.is_reverse },
    })))
}

/// iperf3 selects an algorithm only after it has connected, and by then BBR has turned pacing on for good. So
/// while the link is kept, its connections begin with Reno. Failing that, what would inherit the pacing is not run.
fn keep_from_bbr(
    asked: &Compare,
    test: &Test<'_>,
    rivals_port: u16,
    algorithms: &mut Vec<Option<String>>,
) -> Result<Option<Link>> {
    let (default, peers) = (sysctl::default()?, routes::addresses_of(test.server));
    let rivals_port = asked.beside.as_ref().map(|_| rivals_port);
    let ports = Vec::from_iter([test.port].into_iter().chain(rivals_port));
    // A route or a selection can give it BBR too.
    let routed = peers
        .iter()
        .filter_map(|it| routes::to(*it, None)?.algorithm);
    let selected = selection::active().into_iter().filter_map(|it| {
        let may_pass = |peer: &IpAddr| it.filter.may_pass(peer.to_canonical(), &ports);
        peers.iter().any(may_pass).then_some(it.algorithm)
    });
    let starts = Vec::from_iter(routed.chain(selected).chain([default]));
    let inherits = |name: &String| {
        starts
            .iter()
            .any(|start| iperf::inherits_pacing(start, name))
    };
    if test.is_reverse
        || !algorithms
            .iter()
            .flatten()
            .chain(&asked.beside)
            .any(inherits)
    {
        return Ok(None);
    }
    let filter = |to: IpAddr, port: u16| Filter {
        to: Some(to.to_canonical().into()),
        port: Some(port),
        ..Filter::default()
    };
    let filters = Vec::from_iter(
        peers
            .iter()
            .flat_map(|to| ports.iter().map(|port| filter(*to, *port))),
    );
    let choices = Vec::from_iter(filters.iter().map(|filter| Choice {
        filter,
        algorithm: "reno",
        only_from: None,
    }));
    let error = match runtime::require_root("keep BBR from iperf3's sockets")
        .and_then(|()| Switch::new(&choices)?.turn_on())
    {
        Ok(link) => return Ok(Some(link)),
        Err(error) => error,
    };
    let why = |name: &str| format!("{name} would inherit BBR's pacing, which is not its own");
    if let Some(name) = asked
        .algorithms
        .iter()
        .chain(&asked.beside)
        .find(|it| inherits(it))
    {
        return Err(error.context(why(name)));
    }
    for name in algorithms.iter().flatten().filter(|it| inherits(it)) {
        remark(format!(
            "warning: {}, so it is left out: {error:#}",
            why(name)
        ));
    }
    algorithms.retain(|it| !it.as_ref().is_some_and(inherits));
    Ok(None)
}

fn algorithms(asked: &Compare) -> Result<Vec<Option<String>>, Obstacle> {
    if !asked.algorithms.is_empty() {
        return Ok(asked.algorithms.iter().cloned().map(Some).collect());
    }
    let mut algorithms = vec![None];
    for name in USUAL {
        match iperf::check_selectable(name) {
            Ok(()) => algorithms.push(Some(name.to_owned())),
            Err(obstacle) if catalog::is_ours(name) => return Err(obstacle),
            Err(obstacle) => remark(format!("warning: {name} is left out: {obstacle}")),
        }
    }
    Ok(algorithms)
}

/// This host's settings, added to those of the test.
pub(super) fn host(mut host: Value) -> Value {
    let setting = |name: &str| sysctl::words(name).ok().map(|words| words.join(" "));
    let interface = Links::list()
        .ok()
        .and_then(|links| interface::of_default_route(&links).map(Interface::of));
    let qdiscs = qdiscs::all().unwrap_or_default();
    let roots = qdiscs
        .iter()
        .filter(|it| it.is_root)
        .map(|it| format!("{} on {}", it.kind, it.device));
    host["htcp-rs"] = json!(release::described());
    host["default interface"] = json!(interface);
    host["qdiscs"] = json!(Vec::from_iter(roots));
    let others = [
        "kernel.hostname",
        "kernel.osrelease",
        sysctl::DEFAULT,
        "net.ipv4.tcp_ecn",
    ];
    for name in readiness::settings().into_keys().chain(others) {
        host[name] = json!(setting(name));
    }
    host
}
