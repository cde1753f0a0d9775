// SPDX-License-Identifier: GPL-2.0

//! The routes of the calling thread's network namespace.

use crate::netlink::{self, attribute, number, Netlink};
use crate::{programs, text};
use libc::{
    RTA_DST, RTA_GATEWAY, RTA_METRICS, RTA_MULTIPATH, RTA_OIF, RTA_PRIORITY, RTA_SRC, RTA_TABLE,
    RTM_GETROUTE,
};
use std::{io, net::IpAddr};

/// The size of `struct rtmsg`.
const HEADER: usize = 12;
const RTAX_LOCK: u16 = 1;
const RTAX_CC_ALGO: u16 = 16;

pub struct Route {
    pub is_ipv6: bool,
    /// With the length of its prefix. There is none for a default route.
    pub destination: Option<(IpAddr, u8)>,
    pub gateway: Option<IpAddr>,
    /// The index of the interface that it leaves by, or of the first of several.
    pub device: Option<u32>,
    pub table: u32,
    pub metric: Option<u32>,
    pub is_on_link: bool,
    /// Its `congctl`.
    pub algorithm: Option<String>,
    /// Whether no application may choose another.
    pub is_locked: bool,
}

fn address(bytes: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    v4.or(<[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}

impl Route {
    fn parse(body: &[u8]) -> Option<Self> {
        let &[family, prefix, _, _, table, _, scope, _] = body.first_chunk()?;
        let get = |kind: u16| attribute(body, HEADER, kind);
        let metric = |kind: u16| attribute(get(RTA_METRICS)?, 0, kind);
        let locks = metric(RTAX_LOCK).and_then(|it| number(it, 0)).unwrap_or(0);
        [libc::AF_INET, libc::AF_INET6]
            .contains(&family.into())
            .then(|| Self {
                is_ipv6: i32::from(family) == libc::AF_INET6,
                destination: get(RTA_DST).and_then(address).map(|it| (it, prefix)),
                gateway: get(RTA_GATEWAY).and_then(address),
                device: get(RTA_OIF)
                    .and_then(|it| number(it, 0))
                    .or_else(|| number(get(RTA_MULTIPATH)?, 4)),
                table: get(RTA_TABLE)
                    .and_then(|it| number(it, 0))
                    .unwrap_or(table.into()),
                metric: get(RTA_PRIORITY).and_then(|it| number(it, 0)),
                is_on_link: scope == libc::RT_SCOPE_LINK,
                algorithm: metric(RTAX_CC_ALGO).map(|it| text::of_bytes(netlink::string(it))),
                is_locked: locks & (1 << RTAX_CC_ALGO) != 0,
            })
    }

    pub fn is_in_main_table(&self) -> bool {
        self.table == u32::from(libc::RT_TABLE_MAIN)
    }
}

/// Of every table. A router has a million, so only those that are wanted are kept.
pub fn all(is_wanted: impl Fn(&Route) -> bool) -> io::Result<Vec<Route>> {
    let mut routes = Vec::new();
    netlink::dump(RTM_GETROUTE, &[0; HEADER], |body| {
        routes.extend(Route::parse(body).filter(&is_wanted))
    })?;
    Ok(routes)
}

/// The one that a packet would take, if there is one. Rules can make that depend on its source.
pub fn to(address: IpAddr, from: Option<IpAddr>) -> Option<Route> {
    let octets = |address: IpAddr| match address {
        IpAddr::V4(it) => it.octets().to_vec(),
        IpAddr::V6(it) => it.octets().to_vec(),
    };
    let family = if address.is_ipv4() {
        libc::AF_INET
    } else {
        libc::AF_INET6
    };
    let bits = 8 * octets(address).len() as u8;
    let mut body = vec![family as u8, bits, from.map_or(0, |_| bits)];
    body.resize(HEADER, 0);
    body.extend(netlink::encoded_attribute(RTA_DST, &octets(address)));
    body.extend(
        from.into_iter()
            .flat_map(|it| netlink::encoded_attribute(RTA_SRC, &octets(it))),
    );
    let (mut route, kernel) = (None, Netlink::open(libc::NETLINK_ROUTE).ok()?);
    kernel
        .ask(RTM_GETROUTE, 0, &body, |body| route = Route::parse(body))
        .ok()?;
    route
}

/// A host's addresses. A static program that called the resolver itself would load another glibc's plugins.
pub fn addresses_of(host: &str) -> Vec<IpAddr> {
    if let Ok(address) = host.parse() {
        return vec![address];
    }
    let listed =
        programs::output(programs::tool("getent").args(["--", "ahosts", host])).unwrap_or_default();
    let mut addresses: Vec<IpAddr> = listed.split_whitespace().flat_map(str::parse).collect();
    addresses.dedup();
    addresses
}
