// SPDX-License-Identifier: GPL-2.0

//! A network interface of the calling thread's namespace.

use crate::text::{failure, inert};
use anyhow::Result;
use htcp_common::programs;
use nix::{errno::Errno, libc};
use std::os::{fd::AsRawFd, unix::net::UnixDatagram};

/// The commands of `SIOCETHTOOL` that read an offload, which any user may give.
const OFFLOADS: [(&str, u32); 3] = [("tso", 0x1e), ("gso", 0x23), ("gro", 0x2b)];
const ETHTOOL_GSET: u32 = 1;

#[derive(serde::Serialize)]
pub struct Interface {
    pub name: String,
    pub mtu: u32,
    /// None if its driver does not say.
    pub bits_per_second: Option<f64>,
    /// A virtual one can state a speed that it does not keep to.
    pub is_virtual: bool,
    /// By the names that `ethtool -K` takes.
    pub offloads_off: Vec<&'static str>,
}

/// That of the default route, if there is one.
pub fn default_name() -> Option<String> {
    ["-4", "-6"].into_iter().find_map(|family| {
        let routes = programs::output("ip", &[family, "route", "show", "default"]).ok()?;
        Some(
            routes
                .split_whitespace()
                .skip_while(|word| *word != "dev")
                .nth(1)?
                .to_owned(),
        )
    })
}

impl Interface {
    pub fn find(name: &str) -> Result<Self> {
        let mut request = request(name);
        let is_nameable =
            name.len() < libc::IFNAMSIZ && ask(libc::SIOCGIFMTU, &mut request).is_ok();
        if !is_nameable {
            return Err(failure(
                format!("there is no interface '{}'", inert(name)),
                "name one that 'ip link' shows",
            ));
        }
        let is_off = |command: u32| ethtool(name, command).is_some_and(|answer| answer[1] == 0);
        // `struct ethtool_cmd` has the speed in Mbit/s, as two halves.
        let speed =
            ethtool(name, ETHTOOL_GSET).map(|answer| (answer[3] & 0xffff) | (answer[7] << 16));
        Ok(Self {
            name: name.to_owned(),
            // SAFETY: The kernel has just written this member, and any bytes are an `int`.
            mtu: unsafe { request.ifr_ifru.ifru_mtu } as u32,
            bits_per_second: speed
                .filter(|speed| ![0, 0xffff, u32::MAX].contains(speed))
                .map(|speed| 1e6 * f64::from(speed)),
            is_virtual: !std::path::Path::new("/sys/class/net")
                .join(name)
                .join("device")
                .exists(),
            offloads_off: OFFLOADS
                .into_iter()
                .filter(|(_, command)| is_off(*command))
                .map(|(name, _)| name)
                .collect(),
        })
    }
}

pub(super) fn bring_up(name: &str) -> Result<()> {
    let mut request = request(name);
    request.ifr_ifru.ifru_flags = libc::IFF_UP as _;
    ask(libc::SIOCSIFFLAGS, &mut request)
}

fn request(name: &str) -> libc::ifreq {
    let letter = |at: usize| name.bytes().take(libc::IFNAMSIZ - 1).nth(at).unwrap_or(0) as _;
    libc::ifreq {
        ifr_name: std::array::from_fn(letter),
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_data: std::ptr::null_mut(),
        },
    }
}

fn ethtool(name: &str, command: u32) -> Option<[u32; 11]> {
    let (mut answer, mut request) = ([0; 11], request(name));
    answer[0] = command;
    request.ifr_ifru.ifru_data = answer.as_mut_ptr().cast();
    ask(libc::SIOCETHTOOL, &mut request).ok().map(|()| answer)
}

fn ask(what: libc::c_ulong, request: &mut libc::ifreq) -> Result<()> {
    let socket = UnixDatagram::unbound()?;
    // SAFETY: Each request in this file takes an `ifreq`. The one that follows its pointer, `SIOCETHTOOL`,
    // writes at most the 44 bytes of `struct ethtool_cmd`, for which `ethtool` has made room.
    Errno::result(unsafe { libc::ioctl(socket.as_raw_fd(), what as _, &raw mut *request) })?;
    Ok(())
}
