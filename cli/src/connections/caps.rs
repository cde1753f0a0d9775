// SPDX-License-Identifier: GPL-2.0

//! Which flows are held to a rate that is set on a qdisc.

use super::watched::Watched;
use crate::system::{links::Links, qdiscs, qdiscs::Qdisc};
use htcp_common::routes;
use std::collections::{BTreeMap, HashMap};

/// For each flow, the cap in words if it has reached one. This runs within their namespace.
pub(super) fn reached_by(flows: &[Watched]) -> Vec<Option<String>> {
    let qdiscs = match flows.iter().any(Watched::queues_locally) {
        true => qdiscs::all().unwrap_or_default(),
        false => Vec::new(),
    };
    let Some(links) = qdiscs
        .iter()
        .any(|it| it.cap.is_some())
        .then(Links::list)
        .and_then(Result::ok)
    else {
        return vec![None; flows.len()];
    };
    let mut routed = HashMap::new();
    let mut devices_of = |flow: &Watched| {
        let (dest, src) = (flow.now.dest.ip(), flow.now.src.ip());
        let first = match flow.now.device {
            0 => {
                (*routed
                    .entry((dest, src))
                    .or_insert_with(|| routes::to(dest, Some(src))?.device))?
            }
            bound => bound,
        };
        Some(links.with_all_under(links.numbered(first)?))
    };
    let devices = flows.iter().map(|it| {
        it.queues_locally()
            .then(|| devices_of(it))
            .flatten()
            .unwrap_or_default()
    });
    let devices = Vec::from_iter(devices);
    let mut sums: BTreeMap<u32, f64> = BTreeMap::new();
    for (flow, devices) in flows.iter().zip(&devices) {
        devices
            .iter()
            .for_each(|it| *sums.entry(*it).or_default() += flow.sending_rate());
    }
    let reached = |flow: &Watched, qdisc: &Qdisc| {
        let cap = qdisc.cap?;
        let rate = if cap.is_for_each_flow {
            flow.sending_rate()
        } else {
            sums[&qdisc.device_index]
        };
        // Headers take a twentieth of the cap.
        (0.85..1.05)
            .contains(&(rate / cap.bits_per_second))
            .then(|| format!("The qdisc {}; {}.", qdisc.describe(cap), qdisc.fix()))
    };
    let of = |(flow, devices): (&Watched, &Vec<u32>)| {
        qdiscs
            .iter()
            .filter(|it| devices.contains(&it.device_index))
            .find_map(|it| reached(flow, it))
    };
    flows.iter().zip(&devices).map(of).collect()
}
