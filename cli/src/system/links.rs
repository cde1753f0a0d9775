// SPDX-License-Identifier: GPL-2.0

//! The network devices of the calling thread's namespace, and which carry which.

use crate::text;
use anyhow::{Context, Result};
use htcp_common::netlink::{self, attribute, number, string};
use nix::libc::{
    IFLA_IFNAME, IFLA_INFO_DATA, IFLA_INFO_KIND, IFLA_LINK, IFLA_LINKINFO, IFLA_LINK_NETNSID,
    IFLA_MASTER, IFLA_MTU, RTM_GETLINK,
};

/// The size of `struct ifinfomsg`.
const HEADER: usize = 16;
const IFLA_BOND_MODE: u16 = 1;
const IFLA_BOND_ACTIVE_SLAVE: u16 = 2;
const IFLA_BOND_XMIT_HASH_POLICY: u16 = 14;
const ROUND_ROBIN: u8 = 0;
/// `balance-xor`, `802.3ad` and `balance-tlb`.
const HASHING_MODES: [u8; 3] = [2, 4, 5];
/// `layer3+4` and `encap3+4`.
const POLICIES_WITH_PORTS: [u8; 2] = [1, 4];

/// How a device shares out the connections to one peer, among those under it.
#[derive(Clone, Copy, PartialEq)]
pub enum SharedBy {
    /// Even one connection uses them all.
    Packet,
    Connection,
    /// All take the same one.
    Peer,
}

pub struct Link {
    pub index: u32,
    pub name: Vec<u8>,
    pub mtu: u32,
    /// Empty for a physical device.
    kind: Vec<u8>,
    /// The device that it is stacked on, as a VLAN is.
    parent: Option<u32>,
    /// The bond or bridge that it is a member of.
    master: Option<u32>,
    /// Of a bond that uses only one member, that member.
    active: Option<u32>,
    pub shared_by: SharedBy,
}

pub struct Links(Vec<Link>);

impl Link {
    fn parse(body: &[u8]) -> Option<Self> {
        let get = |kind: u16| attribute(body, HEADER, kind);
        let number_of = |kind: u16| number(get(kind)?, 0);
        let info = |kind: u16| attribute(get(IFLA_LINKINFO)?, 0, kind);
        let kind = info(IFLA_INFO_KIND).map_or(&[][..], string);
        let of_bond =
            |key: u16| attribute(info(IFLA_INFO_DATA).filter(|_| kind == b"bond")?, 0, key);
        Some(Self {
            index: number(body, 4)?,
            name: string(get(IFLA_IFNAME)?).to_vec(),
            mtu: number_of(IFLA_MTU)?,
            kind: kind.to_vec(),
            // A veth's link is its peer, and the index of another namespace's device means nothing here.
            parent: number_of(IFLA_LINK)
                .filter(|_| kind != b"veth" && get(IFLA_LINK_NETNSID).is_none()),
            master: number_of(IFLA_MASTER),
            active: of_bond(IFLA_BOND_ACTIVE_SLAVE)
                .and_then(|it| number(it, 0))
                .filter(|_| of_bond(IFLA_BOND_MODE) == Some(&[1])),
            shared_by: match (of_bond(IFLA_BOND_MODE), of_bond(IFLA_BOND_XMIT_HASH_POLICY)) {
                (Some([ROUND_ROBIN]), _) => SharedBy::Packet,
                (Some([mode]), Some([policy]))
                    if !HASHING_MODES.contains(mode) || !POLICIES_WITH_PORTS.contains(policy) =>
                {
                    SharedBy::Peer
                }
                _ => SharedBy::Connection,
            },
        })
    }

    pub fn label(&self) -> String {
        text::of_bytes(&self.name)
    }
}

impl Links {
    pub fn list() -> Result<Self> {
        let mut links = Vec::new();
        netlink::dump(RTM_GETLINK, &[0; HEADER], |body| {
            links.extend(Link::parse(body))
        })
        .context("the kernel does not list its network devices")?;
        Ok(Self(links))
    }

    pub fn numbered(&self, index: u32) -> Option<&Link> {
        self.0.iter().find(|link| link.index == index)
    }

    pub fn named(&self, name: &[u8]) -> Option<&Link> {
        self.0.iter().find(|link| link.name == name)
    }

    /// The indices of `link` and of every device that may carry its traffic.
    pub fn with_all_under(&self, link: &Link) -> Vec<u32> {
        let (mut found, mut waiting) = (Vec::new(), vec![link]);
        while let Some(link) = waiting.pop() {
            found.push(link.index);
            waiting.extend(
                self.under(link)
                    .into_iter()
                    .filter(|it| !found.contains(&it.index)),
            );
        }
        found
    }

    /// The devices among which it shares out what it sends. Of a bridge, only a single physical port is certain.
    pub fn under(&self, link: &Link) -> Vec<&Link> {
        let members = self.0.iter().filter(|it| it.master == Some(link.index));
        match (&link.kind[..], link.active.or(link.parent)) {
            (_, Some(index)) => {
                Vec::from_iter(self.numbered(index).filter(|it| it.index != link.index))
            }
            (b"bond" | b"team", _) => members.collect(),
            (b"bridge", _) => {
                let ports =
                    Vec::from_iter(members.filter(|it| !matches!(&it.kind[..], b"veth" | b"tun")));
                if ports.len() == 1 {
                    ports
                } else {
                    Vec::new()
                }
            }
            _ => Vec::new(),
        }
    }
}
