// SPDX-License-Identifier: GPL-2.0

//! BPF programs on the root cgroup, which see every TCP connection of the host as it is established.
//!
//! They choose its algorithm, or note which one it had. They need no `struct_ops`, so they work with either
//! back end. No service's own cgroup or unit is touched, so none can fail to start because of them.

mod layout;

pub use layout::{Choice, Tag};

use crate::backend::bpf::refusal;
use crate::system::cgroups;
use crate::text::failure;
use anyhow::{Context, Result};
use bytemuck::{bytes_of, cast_slice};
use layout::Table;
use libbpf_rs::libbpf_sys::{self, BPF_CGROUP_SOCK_OPS, BPF_F_ALLOW_MULTI};
use libbpf_rs::query::ProgInfoIter;
use libbpf_rs::{Link, MapCore, MapFlags, MapHandle, Object, ObjectBuilder, Program, ProgramMut};
use nix::errno::Errno;
use std::fmt::Display;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::path::Path;

const PLAIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/sock_ops.o"));
const WITH_CGROUPS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/sock_ops_cgroups.o"));

const SELECT: &str = "htcp_select";
const SWITCH: &str = "htcp_switch";
const TAG: &str = "htcp_tag";

/// One of the programs, which the kernel has accepted. Until it is attached, dropping it leaves no trace.
struct Loaded {
    object: Object,
    name: &'static str,
}

fn has_btf() -> bool {
    Path::new("/sys/kernel/btf/vmlinux").exists()
}

impl Loaded {
    fn new(name: &'static str, table: &Table, reads_cgroups: bool) -> Result<Self> {
        cgroups::open_root()?;
        refusal::listen(false);
        let code = if reads_cgroups { WITH_CGROUPS } else { PLAIN };
        let mut object = ObjectBuilder::default().open_memory(code)?;
        for mut program in object.progs_mut() {
            program.set_autoload(program.name() == name);
        }
        for mut map in object.maps_mut() {
            if map.name() == ".rodata.rules" {
                map.set_initial_value(cast_slice(&table.rules))?;
            } else if map.name() == "tags" {
                map.set_autocreate(name == TAG)?;
            }
        }
        let object = object
            .load()
            .map_err(|error| refusal::of_sock_ops(&error))?;
        let loaded = Self { object, name };
        let folders = loaded.map("folders")?;
        for (folder, place) in &table.folders {
            folders.update(bytes_of(folder), bytes_of(place), MapFlags::ANY)?;
        }
        Ok(loaded)
    }

    fn choosing(name: &'static str, choices: &[Choice<'_>]) -> Result<Self> {
        let table = Table::of(choices)?;
        if !table.folders.is_empty() && !has_btf() {
            return Err(failure(
                "this kernel has no BTF, without which BPF cannot tell a socket's cgroup",
                "use --port or --to, or a kernel with CONFIG_DEBUG_INFO_BTF",
            ));
        }
        Self::new(name, &table, !table.folders.is_empty())
    }

    fn map(&self, name: &str) -> Result<MapHandle> {
        let map = self.object.maps().find(|it| it.name() == name);
        Ok(MapHandle::try_from(&map.context("the BPF lacks a map")?)?)
    }

    fn program(&self) -> Result<ProgramMut<'_>> {
        let program = self.object.progs_mut().find(|it| it.name() == self.name);
        program.context("the BPF lacks a program")
    }

    fn link(&self) -> Result<Link> {
        let root = cgroups::open_root()?;
        self.program()?
            .attach_cgroup(root.as_raw_fd())
            .map_err(not_attached)
    }
}

fn not_attached(error: impl Display) -> anyhow::Error {
    failure(
        format!("the kernel does not attach a sock_ops program to the root cgroup: {error}"),
        "see whether another has it to itself, with 'bpftool cgroup tree'",
    )
}

/// Choices that outlast this process.
pub struct Selector(Option<Loaded>);

impl Selector {
    pub fn new(choices: &[Choice<'_>]) -> Result<Self> {
        let loaded = (!choices.is_empty()).then(|| Loaded::choosing(SELECT, choices));
        loaded.transpose().map(Self)
    }

    /// Each one that the kernel has. Only root sees any.
    fn all() -> impl Iterator<Item = u32> {
        let ours = ProgInfoIter::default().filter(|it| it.name == SELECT);
        ours.map(|it| it.id)
    }

    pub fn is_installed() -> bool {
        Self::all().next().is_some()
    }

    /// It takes the place of any other. That goes last, so no connection misses both.
    pub fn install(&self) -> Result<()> {
        let mut own = None;
        if let Some(loaded) = &self.0 {
            let (program, root) = (loaded.program()?, cgroups::open_root()?);
            let (fd, root) = (program.as_fd(), root.as_raw_fd());
            own = Some(Program::id_from_fd(fd)?);
            // SAFETY: The call takes no pointer.
            match unsafe {
                libbpf_sys::bpf_prog_attach(
                    fd.as_raw_fd(),
                    root,
                    BPF_CGROUP_SOCK_OPS,
                    BPF_F_ALLOW_MULTI,
                )
            } {
                0 => {}
                error => return Err(not_attached(Errno::from_raw(-error).desc())),
            }
        }
        let others = Self::all().filter(|id| Some(*id) != own);
        others
            .flat_map(Program::fd_from_id)
            .try_for_each(|it| detach(&it))
    }
}

fn detach(program: &OwnedFd) -> Result<()> {
    let root = cgroups::open_root()?;
    // SAFETY: The call takes no pointer.
    let code = unsafe {
        libbpf_sys::bpf_prog_detach2(program.as_raw_fd(), root.as_raw_fd(), BPF_CGROUP_SOCK_OPS)
    };
    match Errno::from_raw(-code) {
        // One that was detached a moment ago is still listed.
        error if code != 0 && error != Errno::ENOENT => {
            Err(error).context("cannot detach the earlier selections")
        }
        _ => Ok(()),
    }
}

/// Choices that overrule a [`Selector`]'s for a time.
pub struct Switch(Loaded);

impl Switch {
    pub fn new(choices: &[Choice<'_>]) -> Result<Self> {
        Loaded::choosing(SWITCH, choices).map(Self)
    }

    /// It is on until the link is dropped. The kernel sees to that, however this process ends.
    pub fn turn_on(&self) -> Result<Link> {
        self.0.link()
    }
}

/// Notes what each new connection has as it closes, for as long as this is kept.
pub struct Tagger {
    tags: MapHandle,
    _link: Link,
}

impl Tagger {
    /// Reading the kernel's BTF takes a moment, so cgroups are noted only if they are wanted.
    pub fn start(wants_cgroups: bool) -> Result<Self> {
        let loaded = Loaded::new(TAG, &Table::of(&[])?, wants_cgroups && has_btf())?;
        Ok(Self {
            tags: loaded.map("tags")?,
            _link: loaded.link()?,
        })
    }

    pub fn tag_of(&self, cookie: &[u8]) -> Option<Tag> {
        let mut tag: Tag = bytemuck::Zeroable::zeroed();
        let found = self
            .tags
            .lookup_into(cookie, bytemuck::bytes_of_mut(&mut tag), MapFlags::ANY);
        found.ok()?.then_some(tag)
    }
}
