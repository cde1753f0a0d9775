// SPDX-License-Identifier: GPL-2.0

//! The maps that hold a section's variables, as plain data.

use super::maps::{About, Record, Setting};
use crate::{catalog::Values, cong::TraceRecord, text::unpadded};
use anyhow::{anyhow, Context, Result};
use bytemuck::{Pod, Zeroable};
use libbpf_rs::{MapCore, MapFlags};

/// Such a map has one entry.
pub(super) const KEY: [u8; 4] = [0; 4];

macro_rules! plain {
    ($($type:ty: $size:expr,)*) => {$(
        const _: () = assert!(size_of::<$type>() == $size);
        // SAFETY: It is made of integers, for which zero is a value.
        unsafe impl Zeroable for $type {}
        // SAFETY: It is `repr(C)` and made of integers, whose sizes add up to its own.
        unsafe impl Pod for $type {}
    )*};
}

plain! {
    About: 4 + 28 + 4,
    Setting: 4 + 28,
    TraceRecord: 8 + 7 * 4 + 16 + 4,
    Record: 8 + size_of::<TraceRecord>() + (2 * 16 + 4 + 2 * 2) + 8,
}

pub(super) fn bytes(map: &impl MapCore) -> Result<Vec<u8>> {
    map.lookup(&KEY, MapFlags::ANY)?
        .context("a BPF map is empty")
}

pub fn read<T: Pod>(map: &impl MapCore) -> Result<T> {
    bytemuck::try_pod_read_unaligned(&bytes(map)?)
        .map_err(|_| anyhow!("the BPF map {:?} has the wrong size", map.name()))
}

pub fn write<T: Pod>(map: &impl MapCore, values: &[T]) -> Result<()> {
    Ok(map.update(&KEY, bytemuck::cast_slice(values), MapFlags::ANY)?)
}

pub(super) fn settings(bytes: &[u8]) -> Vec<Setting> {
    let entries = bytes.chunks_exact(size_of::<Setting>());
    entries.map(bytemuck::pod_read_unaligned).collect()
}

/// Values for which this build has no parameter are left out.
pub(super) fn apply(settings: &mut [Setting], values: &Values) {
    for setting in settings {
        if let Some(&value) = values.get(&unpadded(&setting.name)) {
            setting.value = value;
        }
    }
}
