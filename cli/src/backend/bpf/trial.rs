// SPDX-License-Identifier: GPL-2.0

//! Finds out whether TCP gets what a BPF hook returns. The fix for that left no mark in BTF.
//!
//! The hook that is tried sizes the send buffer, so no window is at stake. Its sockets are in a
//! network namespace of their own.

use super::plain;
use crate::system::{namespaces, sysctl};
use anyhow::{Context, Result};
use libbpf_rs::{libbpf_sys, query::MapInfoIter, MapCore, MapHandle, MapType, ObjectBuilder};
use nix::errno::Errno;
use socket2::{Domain, Socket, Type};
use std::{
    net::TcpListener,
    os::fd::{FromRawFd, OwnedFd},
};

const NAME: &str = "htcp_trial";
const OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/trial.o"));

pub(super) fn do_return_values_arrive() -> Result<bool> {
    unregister_leftovers();
    let mut object = ObjectBuilder::default().open_memory(OBJECT)?.load()?;
    let factor = object.maps().find(|map| map.name() == ".data.factor");
    let factor = MapHandle::try_from(&factor.context("the trial has no factor")?)?;
    let table = object.maps_mut().find(|map| map.name() == NAME);
    let _registered = table
        .context("the trial has no table")?
        .attach_struct_ops()?;
    let _statistics = gather_statistics()?;
    namespaces::in_a_new_one(|| {
        sysctl::write("net.ipv4.tcp_wmem", "4096 4096 1073741824")?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let send_buffer = |answer: u32| -> Result<usize> {
            plain::write(&factor, &[answer])?;
            let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
            socket.set_tcp_congestion(NAME.as_bytes())?;
            socket.connect(&listener.local_addr()?.into())?;
            Ok(socket.send_buffer_size()?)
        };
        Ok(send_buffer(6)? == 2 * send_buffer(3)?)
    })
}

/// A value that is dropped can survive in its register by luck. Timing the program overwrites it.
fn gather_statistics() -> Result<OwnedFd> {
    // SAFETY: The call takes no pointer.
    let fd = unsafe { libbpf_sys::bpf_enable_stats(libbpf_sys::BPF_STATS_RUN_TIME) };
    if fd < 0 {
        return Err(Errno::from_raw(-fd)).context("cannot have BPF timed");
    }
    // SAFETY: The descriptor is new, and nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd) })
}

/// A command that was killed in its trial has left the name taken.
fn unregister_leftovers() {
    MapInfoIter::default()
        .filter(|map| map.ty == MapType::StructOps && map.name == NAME)
        .flat_map(|map| MapHandle::from_map_id(map.id))
        .for_each(|table| _ = table.delete(&plain::KEY));
}
