// SPDX-License-Identifier: GPL-2.0

//! The data that `sock_ops.c` shares with the command, and how a filter becomes that.

use crate::selection::Filter;
use crate::text::failure;
use anyhow::Result;
use bytemuck::{Pod, Zeroable};
use ipnet::IpNet;
use std::collections::BTreeMap;

/// Each has a bit in a [`Place`].
const MOST_RULES: usize = 64;

const MADE: u32 = 1;
const ACCEPTED: u32 = 2;
const IPV4: u32 = 4;
const IPV6: u32 = 8;
const ANY_CGROUP: u32 = 16;

/// The connections that pass a filter get an algorithm.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub filter: &'a Filter,
    pub algorithm: &'a str,
    /// If this is set, those that have another one keep it.
    pub only_from: Option<&'a str>,
}

/// The first that fits a connection counts.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Rule {
    algorithm: [u8; 16],
    only_from: [u8; 16],
    /// Of the peer, with IPv4 mapped into IPv6.
    prefix: [u8; 16],
    mask: [u8; 16],
    /// The server's, or 0 for any.
    port: u32,
    /// Zero ends the list.
    kinds: u32,
}

/// One name in a cgroup's path. A unit's may be at any level, which is written as 0.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Folder {
    level: u32,
    name: [u8; 260],
}

/// The rules whose path ends with a [`Folder`], and those whose path goes on below it.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Place {
    ends: u64,
    continues: u64,
}

/// What a socket had as it closed.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Tag {
    pub algorithm: [u8; 16],
    /// Its number, or 0.
    pub cgroup: u64,
}

#[derive(Default)]
pub(super) struct Table {
    pub(super) rules: Vec<Rule>,
    pub(super) folders: BTreeMap<Folder, Place>,
}

fn padded<const SIZE: usize>(text: &str) -> [u8; SIZE] {
    std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0))
}

impl Table {
    pub(super) fn of(choices: &[Choice<'_>]) -> Result<Self> {
        let mut table = Self::default();
        choices.iter().try_for_each(|it| table.add(it))?;
        table.rules.resize(MOST_RULES, Rule::zeroed());
        Ok(table)
    }

    fn add(&mut self, choice: &Choice<'_>) -> Result<()> {
        let filter = choice.filter;
        let (family, prefix, mask) = match filter.to {
            None => (IPV4 | IPV6, [0; 16], [0; 16]),
            Some(IpNet::V4(to)) => {
                let [prefix, mask] =
                    [to.network(), to.netmask()].map(|it| it.to_ipv6_mapped().octets());
                (IPV4, prefix, mask)
            }
            Some(IpNet::V6(to)) => (IPV6, to.network().octets(), to.netmask().octets()),
        };
        let rule = |port: Option<u16>, kinds: u32| Rule {
            algorithm: padded(choice.algorithm),
            only_from: padded(choice.only_from.unwrap_or_default()),
            prefix,
            mask,
            port: port.unwrap_or(0).into(),
            kinds: kinds | family,
        };
        let anywhere = if filter.has_cgroup() { 0 } else { ANY_CGROUP };
        let bit = self.push(rule(filter.port, MADE | ACCEPTED | anywhere))?;
        if let Some(unit) = &filter.unit {
            self.place(0, unit).ends |= bit;
        }
        let mut path = (1..).zip(filter.folders()).peekable();
        while let Some((level, name)) = path.next() {
            let place = self.place(level, name);
            *if path.peek().is_some() {
                &mut place.continues
            } else {
                &mut place.ends
            } |= bit;
        }
        for port in filter.activating_ports() {
            self.push(rule(Some(port), ACCEPTED | ANY_CGROUP))?;
        }
        Ok(())
    }

    /// Returns its bit.
    fn push(&mut self, rule: Rule) -> Result<u64> {
        if self.rules.len() == MOST_RULES {
            return Err(failure(
                format!("there is room for {MOST_RULES} selections, in which each port of a unit's sockets counts as one"),
                "remove some, or cover several with one wider prefix or cgroup",
            ));
        }
        self.rules.push(rule);
        Ok(1 << (self.rules.len() - 1))
    }

    fn place(&mut self, level: u32, name: &str) -> &mut Place {
        let name = padded(name);
        self.folders.entry(Folder { level, name }).or_default()
    }
}
