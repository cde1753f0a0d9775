// SPDX-License-Identifier: GPL-2.0

//! Which connections are meant. `sock_ops/layout.rs` says the same to the kernel.

use crate::system::cgroups::{self, Cgroups};
use crate::system::units::Unit;
use crate::text::{failure, inert};
use anyhow::Result;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use std::{fmt, net::IpAddr, net::SocketAddr};

const UNIT_TYPES: [&str; 4] = [".service", ".socket", ".slice", ".scope"];
/// Of one name in a path, and of a unit.
const LONGEST_NAME: usize = 255;
/// Sixty-four paths of this many names fit the kernel's table.
const MOST_LEVELS: usize = 16;

/// A connection must pass all of its parts.
#[derive(clap::Args, Clone, Default, Deserialize, Serialize)]
pub struct Filter {
    /// Only the connections of this systemd unit, as in nginx or backup.slice
    #[arg(long, value_parser = unit, conflicts_with = "cgroup")]
    pub unit: Option<String>,
    /// Only those of this cgroup and the ones below it, as in /system.slice/docker-1f3a.scope
    #[arg(long, value_name = "PATH", value_parser = cgroup)]
    pub cgroup: Option<String>,
    /// Only those whose server has this port, whether that is this host or the peer
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    pub port: Option<u16>,
    /// Only those whose peer is in this prefix, as in 198.51.100.0/24 or 2001:db8::/32
    #[arg(long, value_name = "PREFIX", value_parser = prefix)]
    pub to: Option<IpNet>,
    /// See [`Unit::ports`].
    #[arg(skip)]
    #[serde(default)]
    pub unit_ports: Vec<u16>,
}

fn unit(text: &str) -> Result<String, String> {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || ":-_.\\@".contains(it);
    let name = match UNIT_TYPES.iter().any(|it| text.ends_with(it)) {
        true => text.to_owned(),
        false => format!("{text}.service"),
    };
    match !text.is_empty() && name.len() <= LONGEST_NAME && text.chars().all(is_allowed) {
        true => Ok(name),
        false => Err(
            "no unit can have that name; write it as 'systemctl list-units' shows it".to_owned(),
        ),
    }
}

/// It takes a path as `/proc/PID/cgroup` or the file system has it.
fn cgroup(text: &str) -> Result<String, String> {
    let prefixes = cgroups::MOUNTS.into_iter().chain(["0::"]);
    let path = prefixes
        .filter_map(|it| text.strip_prefix(it))
        .next()
        .unwrap_or(text);
    let names = Vec::from_iter(path.split('/').filter(|it| !["", "."].contains(it)));
    if names.is_empty() {
        return Err("that is the whole host; for that, use 'htcp-rs load --default'".to_owned());
    }
    match names.len() <= MOST_LEVELS
        && names
            .iter()
            .all(|it| *it != ".." && it.len() <= LONGEST_NAME)
    {
        true => Ok(format!("/{}", names.join("/"))),
        false => Err(format!(
            "write it as /proc/PID/cgroup has it, with at most {MOST_LEVELS} levels"
        )),
    }
}

/// It takes a single address too. An IPv4 peer of an IPv6 socket counts as IPv4.
fn prefix(text: &str) -> Result<IpNet, String> {
    let single = text.parse().map(|it: IpAddr| it.into());
    let prefix: IpNet = single
        .or(text.parse())
        .map_err(|_| "write an address or a prefix, such as 198.51.100.0/24")?;
    let address = prefix.network().to_canonical();
    let mapped_bits = if address == prefix.network() { 0 } else { 96 };
    IpNet::new(address, prefix.prefix_len() - mapped_bits).map_err(|it| it.to_string())
}

impl Filter {
    /// With the unit's main name and its ports, if systemd knows it.
    pub fn resolved(&self) -> Self {
        match self.unit.as_deref().and_then(Unit::find) {
            Some(Unit { name, ports }) => Self {
                unit: Some(name),
                unit_ports: ports,
                ..self.clone()
            },
            None => self.clone(),
        }
    }

    /// A mistyped name would match nothing, and nobody would notice.
    pub fn require_existing(&self) -> Result<()> {
        if let Some(unit) = self.unit.as_deref().filter(|it| Unit::find(it).is_none()) {
            return Err(failure(
                format!("systemd has no unit {unit}"),
                "name one that 'systemctl list-units --all' shows, or use --cgroup or --port",
            ));
        }
        match (&self.cgroup, cgroups::root()) {
            (Some(path), Some(root)) if !root.join(&path[1..]).is_dir() => Err(failure(
                format!("there is no cgroup {}", inert(path)),
                "start its service first, and see /proc/PID/cgroup for the path",
            )),
            _ => Ok(()),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn has_cgroup(&self) -> bool {
        self.unit.is_some() || self.cgroup.is_some()
    }

    /// The names in the cgroup's path.
    pub fn folders(&self) -> impl Iterator<Item = &str> {
        self.cgroup.iter().flat_map(|path| path.split('/').skip(1))
    }

    /// Those on which an accepted connection counts as the unit's.
    pub fn activating_ports(&self) -> impl Iterator<Item = u16> + '_ {
        self.unit_ports
            .iter()
            .copied()
            .filter(|it| self.port.is_none_or(|port| port == *it))
    }

    /// A socket does not say which end is the server, so either may have the port.
    pub fn passes(&self, [src, dest]: [SocketAddr; 2], cgroup: u64, cgroups: &mut Cgroups) -> bool {
        let mut is_in_cgroup = || {
            let mut names = cgroups
                .path_of(cgroup)
                .unwrap_or_default()
                .split('/')
                .skip(1);
            match &self.unit {
                Some(unit) => {
                    names.any(|name| name == unit) || self.unit_ports.contains(&src.port())
                }
                None => self.folders().all(|folder| names.next() == Some(folder)),
            }
        };
        self.may_pass(dest.ip(), &[src.port(), dest.port()])
            && (!self.has_cgroup() || is_in_cgroup())
    }

    /// Whether it passes a connection to `peer` with one of these ports, given the right cgroup.
    pub fn may_pass(&self, peer: IpAddr, ports: &[u16]) -> bool {
        self.port.is_none_or(|port| ports.contains(&port))
            && self.to.is_none_or(|prefix| prefix.contains(&peer))
    }
}

/// A unit is the same one, whatever has become of its sockets.
impl PartialEq for Filter {
    fn eq(&self, other: &Self) -> bool {
        (&self.unit, &self.cgroup, self.port, self.to)
            == (&other.unit, &other.cgroup, other.port, other.to)
    }
}

/// As in `unit=nginx.service,port=443`.
impl fmt::Display for Filter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.unit.as_ref().map(|it| format!("unit={it}")),
            self.cgroup.as_ref().map(|it| format!("cgroup={it}")),
            self.port.map(|it| format!("port={it}")),
            self.to.map(|it| format!("to={it}")),
        ];
        formatter.write_str(&Vec::from_iter(parts.into_iter().flatten()).join(","))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_way_of_writing_a_part_gives_the_same() {
        for typed in [
            "a/b",
            "/a//b/",
            "0::/a/b",
            "/sys/fs/cgroup/a/./b",
            "/sys/fs/cgroup/unified/a/b",
        ] {
            assert_eq!(super::cgroup(typed).unwrap(), "/a/b");
        }
        for typed in ["192.0.2.77/24", "::ffff:192.0.2.0/120"] {
            assert_eq!(super::prefix(typed).unwrap().to_string(), "192.0.2.0/24");
        }
        assert_eq!(
            super::prefix("2001:DB8::1").unwrap().to_string(),
            "2001:db8::1/128"
        );
        assert_eq!(super::unit("php8.2-fpm").unwrap(), "php8.2-fpm.service");
        assert!(["/", "/a/../b"]
            .map(super::cgroup)
            .iter()
            .all(Result::is_err));
        assert!(["", "a b", "a/b"]
            .map(super::unit)
            .iter()
            .all(Result::is_err));
        assert!(["example.org", "192.0.2.0/33"]
            .map(super::prefix)
            .iter()
            .all(Result::is_err));
    }
}
