// SPDX-License-Identifier: GPL-2.0

//! A build's `struct_ops` map: the table of hooks that TCP calls.

use super::{link, plain};
use anyhow::{ensure, Context, Result};
use libbpf_rs::query::MapInfo;
use libbpf_rs::{libbpf_sys, MapCore, MapFlags, MapHandle, MapType, ProgramHandle};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};

/// `BPF_STRUCT_OPS_STATE_INUSE` and `BPF_STRUCT_OPS_STATE_READY`. The state follows a reference count.
const IN_USE: u64 = 1;
const READY_FOR_A_LINK: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Registered {
    /// It lives on while sockets use it.
    No,
    Directly,
    ByLink,
}

pub(super) struct Table {
    name: &'static str,
    map: MapHandle,
    btf_id: u32,
    kernel_type_id: u32,
    /// To user space, each hook is the number of its program.
    words: Vec<u64>,
    /// As it was when the table was opened.
    pub(super) registered: Registered,
}

impl Table {
    /// There is none if it has just gone.
    pub(super) fn open(name: &'static str, info: &MapInfo) -> Option<Self> {
        let map = MapHandle::from_map_id(info.id).ok()?;
        let bytes = plain::bytes(&map).ok()?;
        let words: Vec<u64> = bytes
            .chunks_exact(8)
            .map(bytemuck::pod_read_unaligned)
            .collect();
        Some(Self {
            name,
            map,
            btf_id: info.btf_id,
            kernel_type_id: info.btf_vmlinux_value_type_id,
            registered: match words.first()? >> 32 {
                IN_USE => Registered::Directly,
                READY_FOR_A_LINK if link::holds(info.id) => Registered::ByLink,
                _ => Registered::No,
            },
            words,
        })
    }

    pub(super) fn has_hook(&self, program_id: u32) -> bool {
        self.words[1..].contains(&program_id.into())
    }

    pub(super) fn unregister(&self) -> Result<()> {
        match self.registered {
            Registered::ByLink => link::remove(self.name),
            _ => (self.map.delete(&plain::KEY))
                .with_context(|| format!("cannot unregister {}", self.name)),
        }
    }

    /// Registers these hooks again, in the place of `successor` if there is one.
    pub(super) fn restore(&self, hooks: &[u32], successor: Option<&Self>) -> Result<()> {
        if self.registered == Registered::ByLink {
            return link::point_at(self.name, &self.map);
        }
        // The kernel registers a map only once, so the programs go into a new one.
        let copy = self.empty_copy()?;
        let programs = hooks.iter().map(|&id| ProgramHandle::from_prog_id(id));
        let programs = programs.collect::<Result<Vec<_>, _>>()?;
        let mut words = self.words.clone();
        words[0] = 0;
        for word in &mut words {
            if let Some(program) = programs.iter().find(|it| u64::from(it.id()) == *word) {
                *word = program.as_fd().as_raw_fd() as u64;
            }
        }
        successor.map_or(Ok(()), Self::unregister)?;
        Ok(copy.update(&plain::KEY, bytemuck::cast_slice(&words), MapFlags::ANY)?)
    }

    fn empty_copy(&self) -> Result<MapHandle> {
        // SAFETY: The call takes no pointer.
        let btf = unsafe { libbpf_sys::bpf_btf_get_fd_by_id(self.btf_id) };
        ensure!(btf >= 0, "cannot open the BTF of {}", self.name);
        // SAFETY: The descriptor is new, and nothing else owns it.
        let btf = unsafe { OwnedFd::from_raw_fd(btf) };
        let options = libbpf_sys::bpf_map_create_opts {
            sz: size_of::<libbpf_sys::bpf_map_create_opts>() as _,
            btf_fd: btf.as_raw_fd() as _,
            btf_vmlinux_value_type_id: self.kernel_type_id,
            ..Default::default()
        };
        let (key, value) = (self.map.key_size(), self.map.value_size());
        Ok(MapHandle::create(
            MapType::StructOps,
            Some(self.name),
            key,
            value,
            1,
            &options,
        )?)
    }
}
