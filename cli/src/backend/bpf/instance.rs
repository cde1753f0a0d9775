// SPDX-License-Identifier: GPL-2.0

//! A build that is in the kernel.

use super::maps::{About, Setting};
use super::table::{Registered, Table};
use super::{plain, refusal};
use crate::catalog::{Algorithm, Values};
use crate::{release::Release, system::runtime, text::unpadded};
use anyhow::{Context, Result};
use libbpf_rs::query::{MapInfoIter, ProgInfoIter, ProgInfoQueryOptions, ProgramInfo};
use libbpf_rs::{ErrorKind, MapCore, MapHandle, MapType};

pub struct Instance {
    /// No other map has had this number since the boot.
    pub id: u32,
    pub(super) table: Table,
    /// The numbers of its programs.
    hooks: Vec<u32>,
    maps: Vec<MapHandle>,
    about: About,
}

impl Instance {
    pub fn all(algorithm: &Algorithm) -> Result<Vec<Self>> {
        require_permission()?;
        let options = ProgInfoQueryOptions::default().include_map_ids(true);
        let programs: Vec<ProgramInfo> = ProgInfoIter::with_query_opts(options)
            .filter(|program| program.name.to_string_lossy().starts_with(algorithm.name))
            .collect();
        Ok(MapInfoIter::default()
            .filter(|map| map.ty == MapType::StructOps && map.name == algorithm.name)
            .filter_map(|map| Self::open(map.id, Table::open(algorithm.name, &map)?, &programs))
            .collect())
    }

    /// There is none if the table is somebody else's.
    fn open(id: u32, table: Table, programs: &[ProgramInfo]) -> Option<Self> {
        let hooks: Vec<&ProgramInfo> = programs.iter().filter(|it| table.has_hook(it.id)).collect();
        let mut ids: Vec<u32> = hooks.iter().flat_map(|it| it.map_ids.clone()).collect();
        ids.sort_unstable();
        ids.dedup();
        let maps: Vec<MapHandle> = ids.into_iter().flat_map(MapHandle::from_map_id).collect();
        Some(Self {
            id,
            about: plain::read(maps.iter().find(|map| map.name() == ".rodata.about")?).ok()?,
            hooks: hooks.iter().map(|program| program.id).collect(),
            table,
            maps,
        })
    }

    pub fn is_registered(&self) -> bool {
        self.table.registered != Registered::No
    }

    /// A map that no program uses is not there.
    pub fn map(&self, name: &str) -> Option<&MapHandle> {
        self.maps.iter().find(|map| map.name() == name)
    }

    pub fn release(&self) -> Release {
        let mut parts = self.about.version.split(|&byte| byte == 0).map(unpadded);
        let mut next = || parts.next().unwrap_or_default();
        Release::new(&next(), &next())
    }

    pub fn may_pace(&self) -> bool {
        self.about.may_pace != 0
    }

    /// Whether it is the very build that this command carries.
    pub fn is_current(&self, algorithm: &Algorithm) -> bool {
        let ours = super::verified::about(algorithm, self.may_pace());
        bytemuck::bytes_of(&self.about) == bytemuck::bytes_of(&ours)
    }

    fn settings(&self) -> Result<(&MapHandle, Vec<Setting>)> {
        let map = self
            .map(".data.settings")
            .context("the loaded BPF has no parameters")?;
        Ok((map, plain::settings(&plain::bytes(map)?)))
    }

    pub fn values(&self) -> Result<Values> {
        let settings = self.settings()?.1.into_iter();
        Ok(settings
            .map(|setting| (unpadded(&setting.name), setting.value))
            .collect())
    }

    pub fn set(&self, values: &Values) -> Result<()> {
        let (map, mut settings) = self.settings()?;
        plain::apply(&mut settings, values);
        plain::write(map, &settings)
    }

    /// Gives up the name. Sockets that use the code keep it.
    pub fn unregister(&self) -> Result<()> {
        self.table.unregister()
    }

    /// Takes the name back, from `successor` if that has it.
    pub fn restore(&self, successor: Option<&Self>) -> Result<()> {
        self.table
            .restore(&self.hooks, successor.map(|it| &it.table))
    }
}

/// Listings come out empty when they are not permitted.
pub fn require_permission() -> Result<()> {
    runtime::require_root("look into BPF")?;
    match MapHandle::from_map_id(0) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(refusal::not_permitted()),
        _ => Ok(()),
    }
}
