// SPDX-License-Identifier: GPL-2.0

//! What systemd knows of a unit.

use htcp_common::programs;

pub struct Unit {
    /// Its main name, which its cgroup has.
    pub name: String,
    /// The TCP ports on which systemd listens for it. Their connections are in a cgroup of systemd's.
    pub ports: Vec<u16>,
}

/// The values of one property. There are none without systemd.
fn show(unit: &str, property: &str) -> Vec<String> {
    let shown = programs::run(&format!(
        "systemctl show --value --property={property} -- {unit}"
    ));
    shown
        .unwrap_or_default()
        .lines()
        .map(String::from)
        .collect()
}

impl Unit {
    /// It need not be running.
    pub fn find(name: &str) -> Option<Self> {
        show(name, "LoadState")
            .first()
            .filter(|state| *state != "not-found")?;
        let triggers = show(name, "TriggeredBy").concat();
        let sockets = triggers
            .split_whitespace()
            .chain([name])
            .filter(|it| it.ends_with(".socket"));
        // As in "[::]:22 (Stream)". The path of a Unix socket may have a colon too.
        let port = |line: String| {
            let address = line
                .strip_suffix(" (Stream)")
                .filter(|it| !it.starts_with(['/', '@']))?;
            address.rsplit_once(':')?.1.parse().ok()
        };
        let mut ports = Vec::from_iter(sockets.flat_map(|it| show(it, "Listen")).filter_map(port));
        ports.sort_unstable();
        ports.dedup();
        Some(Self {
            name: show(name, "Id").pop()?,
            ports,
        })
    }
}
