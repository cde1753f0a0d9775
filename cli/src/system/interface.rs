// SPDX-License-Identifier: GPL-2.0

//! A network interface of the calling thread's namespace.

use super::links::{Link, Links};
use anyhow::Result;
use htcp_common::routes;
use nix::{errno::Errno, libc};
use std::os::{fd::AsRawFd, unix::ffi::OsStrExt, unix::net::UnixDatagram};
use std::{ffi::OsStr, fs, path::Path};

/// The commands of `SIOCETHTOOL` that read an offload, which any user may give.
const OFFLOADS: [(&str, u32); 3] = [("tso", 0x1e), ("gso", 0x23), ("gro", 0x2b)];
const ETHTOOL_GSET: u32 = 1;
/// The drivers of cards that exist only in a hypervisor, and of the real ones that hypervisors imitate.
const PARAVIRTUAL: [&str; 4] = ["vmxnet3", "virtio_net", "hv_netvsc", "vif"];
const IMITATED: [&str; 4] = ["e1000", "e1000e", "8139cp", "pcnet32"];

#[derive(serde::Serialize)]
pub struct Interface {
    pub name: String,
    pub mtu: u32,
    /// None if its driver does not say.
    pub bits_per_second: Option<f64>,
    /// A virtual one can state a speed that it does not keep to.
    pub is_virtual: bool,
    /// So can the card of a virtual machine.
    pub is_emulated: bool,
    /// By the names that `ethtool -K` takes.
    pub offloads_off: Vec<&'static str>,
}

/// That of the default route, if there is one.
pub fn of_default_route(links: &Links) -> Option<&Link> {
    let defaults = routes::all(|it| it.destination.is_none() && it.is_in_main_table()).ok()?;
    let usable = defaults.iter().filter(|it| it.device.is_some());
    links.numbered(usable.min_by_key(|it| (it.is_ipv6, it.metric))?.device?)
}

impl Interface {
    pub fn of(link: &Link) -> Self {
        let name = &link.name[..];
        let is_off = |command: u32| ethtool(name, command).is_some_and(|answer| answer[1] == 0);
        // `struct ethtool_cmd` has the speed in Mbit/s, as two halves.
        let speed =
            ethtool(name, ETHTOOL_GSET).map(|answer| (answer[3] & 0xffff) | (answer[7] << 16));
        let device = Path::new("/sys/class/net")
            .join(OsStr::from_bytes(name))
            .join("device");
        Self {
            name: link.label(),
            mtu: link.mtu,
            bits_per_second: speed
                .filter(|speed| ![0, 0xffff, u32::MAX].contains(speed))
                .map(|speed| 1e6 * f64::from(speed)),
            is_virtual: !device.exists(),
            is_emulated: is_emulated(&device),
            offloads_off: OFFLOADS
                .into_iter()
                .filter(|(_, command)| is_off(*command))
                .map(|(name, _)| name)
                .collect(),
        }
    }
}

fn is_emulated(device: &Path) -> bool {
    let driver = fs::read_link(device.join("driver")).unwrap_or_default();
    let is_among = |names: &[&str]| names.iter().any(|it| driver.ends_with(it));
    let is_guest =
        || fs::read_to_string("/proc/cpuinfo").is_ok_and(|it| it.contains(" hypervisor"));
    is_among(&PARAVIRTUAL) || is_among(&IMITATED) && is_guest()
}

pub(super) fn bring_up(name: &str) -> Result<()> {
    let mut request = request(name.as_bytes());
    request.ifr_ifru.ifru_flags = libc::IFF_UP as _;
    ask(libc::SIOCSIFFLAGS, &mut request)
}

fn request(name: &[u8]) -> libc::ifreq {
    let letter = |at: usize| {
        name.get(at)
            .filter(|_| at < libc::IFNAMSIZ - 1)
            .map_or(0, |&byte| byte as _)
    };
    libc::ifreq {
        ifr_name: std::array::from_fn(letter),
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_data: std::ptr::null_mut(),
        },
    }
}

fn ethtool(name: &[u8], command: u32) -> Option<[u32; 11]> {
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
