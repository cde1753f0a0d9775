// SPDX-License-Identifier: GPL-2.0

//! Registration through a BPF link, which lets one build take the place of another in one step.
//!
//! A link lasts only while it is pinned. It therefore suits only the host's own BPF file system, which
//! outlives containers and private mounts.

use crate::{system::sysctl, text::failure};
use anyhow::{Context, Result};
use libbpf_rs::query::{LinkInfoIter, LinkTypeInfo};
use libbpf_rs::{libbpf_sys, Link};
use nix::{errno::Errno, sys::statfs};
use std::{
    fs,
    os::fd::{AsFd, AsRawFd},
    os::unix::fs::MetadataExt,
    ptr, thread,
    time::{Duration, Instant},
};

/// `ip netns exec` mounts a `/sys` of its own, so the way leads through init's root.
const FOLDER: &str = "/proc/1/root/sys/fs/bpf";
/// The inode of the first PID namespace (`PROC_PID_INIT_INO`).
const HOST: u64 = 0xEFFF_FFFC;
/// A link that has lost its pin goes after a grace period, which lazy RCU can put off for 10 s.
const PATIENCE: Duration = Duration::from_secs(30);

fn pin_of(name: &str) -> String {
    format!("{FOLDER}/htcp-rs-{name}")
}

pub(super) fn can_be_pinned() -> bool {
    fs::metadata("/proc/1/ns/pid").is_ok_and(|namespace| namespace.ino() == HOST)
        && statfs::statfs(FOLDER).is_ok_and(|mount| mount.filesystem_type() == statfs::BPF_FS_MAGIC)
}

pub(super) fn holds(table_id: u32) -> bool {
    LinkInfoIter::default()
        .any(|link| matches!(link.info, LinkTypeInfo::StructOps(it) if it.map_id == table_id))
}

pub(super) fn pin(name: &str, mut link: Link) -> Result<()> {
    // The name was free, so whatever is there has been detached.
    let _ = fs::remove_file(pin_of(name));
    link.pin(pin_of(name))
        .with_context(|| format!("cannot pin {name} in /sys/fs/bpf"))
}

fn open(name: &str) -> Result<Link> {
    Link::open(pin_of(name)).map_err(|error| {
        failure(
            format!(
                "cannot open /sys/fs/bpf/htcp-rs-{name}, which keeps {name} registered: {error}"
            ),
            "run this on the host itself, with nothing mounted over /sys/fs/bpf",
        )
    })
}

/// If this fails, the table that the link had is still registered.
pub(super) fn point_at(name: &str, table: &impl AsFd) -> Result<()> {
    let link = open(name)?;
    let [link, table] = [link.as_fd(), table.as_fd()].map(|fd| fd.as_raw_fd());
    // SAFETY: Both descriptors are open, and the options may be null.
    match unsafe { libbpf_sys::bpf_link_update(link, table, ptr::null()) } {
        0 => Ok(()),
        error => Err(failure(
            format!(
                "the kernel does not replace {name}: {}",
                Errno::from_raw(-error).desc()
            ),
            "see 'dmesg' for the kernel's reason",
        )),
    }
}

pub(super) fn remove(name: &str) -> Result<()> {
    // From Linux 6.11 this frees the name at once.
    let _ = open(name)?.detach();
    fs::remove_file(pin_of(name))?;
    let began = Instant::now();
    while sysctl::is_registered(name)? {
        if began.elapsed() > PATIENCE {
            return Err(failure(
                format!("{name} stays registered, because something else holds its link"),
                "find that with 'bpftool --bpffs link show', and stop it",
            ));
        }
        thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}
