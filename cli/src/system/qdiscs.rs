// SPDX-License-Identifier: GPL-2.0

//! The qdiscs of the calling thread's network namespace.

use super::links::Links;
use crate::text;
use anyhow::{Context, Result};
use htcp_common::netlink::{self, attribute, number};
use nix::libc::{RTM_GETQDISC, TCA_KIND, TCA_OPTIONS};

/// The size of `struct tcmsg`.
const HEADER: usize = 20;
const ROOT: u32 = u32::MAX;
const TCA_FQ_FLOW_MAX_RATE: u16 = 7;
const TCA_TBF_PARMS: u16 = 1;
const TCA_TBF_RATE64: u16 = 4;
const TCA_CAKE_BASE_RATE64: u16 = 2;

pub struct Qdisc {
    pub kind: String,
    pub device: String,
    pub device_index: u32,
    pub is_root: bool,
    /// If it serves one of a card's transmit queues, under `mq`, how many of those there are.
    pub queues: Option<u32>,
    pub cap: Option<Cap>,
}

#[derive(Clone, Copy)]
pub struct Cap {
    pub bits_per_second: f64,
    pub is_for_each_flow: bool,
}

pub fn all() -> Result<Vec<Qdisc>> {
    let (links, mut found) = (Links::list()?, Vec::new());
    netlink::dump(RTM_GETQDISC, &[0; HEADER], |body| {
        // With its handle, and its parent's.
        let handles = || Some((number(body, 8)? >> 16, number(body, 12)? >> 16));
        found.extend(Qdisc::parse(body, &links).zip(handles()));
    })
    .context("the kernel does not list its qdiscs")?;
    let queues_beside = |(qdisc, (_, parent)): &(Qdisc, (u32, u32))| {
        let beside = found
            .iter()
            .filter(|(it, _)| it.device_index == qdisc.device_index);
        beside
            .clone()
            .find(|(it, (handle, _))| it.kind.starts_with("mq") && handle == parent)?;
        Some(beside.filter(|(_, (_, other))| other == parent).count() as u32)
    };
    let queues = Vec::from_iter(found.iter().map(queues_beside));
    Ok(found
        .into_iter()
        .zip(queues)
        .map(|((qdisc, _), queues)| Qdisc { queues, ..qdisc })
        .collect())
}

impl Qdisc {
    fn parse(body: &[u8], links: &Links) -> Option<Self> {
        let kind = text::of_bytes(netlink::string(attribute(body, HEADER, TCA_KIND)?));
        let option = |key: u16| attribute(attribute(body, HEADER, TCA_OPTIONS)?, 0, key);
        let narrow = |key: u16, at: usize| {
            number(option(key)?, at)
                .filter(|&it| it != u32::MAX)
                .map(u64::from)
        };
        let wide = |key: u16| Some(u64::from_ne_bytes(*option(key)?.first_chunk()?));
        let bytes_a_second = match kind.as_str() {
            "fq" => narrow(TCA_FQ_FLOW_MAX_RATE, 0),
            "tbf" => wide(TCA_TBF_RATE64).or(narrow(TCA_TBF_PARMS, 8)),
            "cake" => wide(TCA_CAKE_BASE_RATE64),
            _ => None,
        };
        let device = links.numbered(number(body, 4)?)?;
        Some(Self {
            device: device.label(),
            device_index: device.index,
            is_root: number(body, 12)? == ROOT,
            queues: None,
            cap: bytes_a_second.filter(|&it| it != 0).map(|it| Cap {
                bits_per_second: 8.0 * it as f64,
                is_for_each_flow: kind == "fq",
            }),
            kind,
        })
    }

    /// As in "fq on eth0 limits each flow to 200.0 Mbit/s".
    pub fn describe(&self, cap: Cap) -> String {
        let whom = if cap.is_for_each_flow {
            "each flow"
        } else if self.queues.is_some() {
            "the flows of one transmit queue"
        } else {
            "all flows together"
        };
        format!(
            "{} on {} limits {whom} to {}",
            self.kind,
            self.device,
            text::rate(cap.bits_per_second)
        )
    }

    pub fn fix(&self) -> String {
        format!(
            "raise that limit with 'tc qdisc change', or see 'tc qdisc show dev {}'",
            self.device
        )
    }
}
