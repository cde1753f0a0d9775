// SPDX-License-Identifier: GPL-2.0

//! What `/proc` says of processes and mounts. Its names are bytes, which no crate for it allows.

use crate::text;
use anyhow::{Context, Result};
use serde::Serialize;
use std::{collections::BTreeMap, ffi::OsString, fs, os::unix::ffi::OsStringExt, path::PathBuf};

#[derive(Clone, Serialize)]
pub struct Program {
    pub pid: i32,
    pub name: String,
}

pub fn all() -> Result<impl Iterator<Item = i32>> {
    let entries = fs::read_dir("/proc")
        .context("cannot read /proc")?
        .flatten();
    Ok(entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()))
}

/// By inode. Processes that have ended, or that are another user's, are left out.
pub fn by_socket() -> Result<BTreeMap<u64, Program>> {
    let mut programs = BTreeMap::new();
    for pid in all()? {
        let (Ok(files), Ok(name)) = (
            fs::read_dir(format!("/proc/{pid}/fd")),
            fs::read(format!("/proc/{pid}/comm")),
        ) else {
            continue;
        };
        let name = text::of_bytes(name.strip_suffix(b"\n").unwrap_or(&name));
        let inode = |target: PathBuf| {
            target
                .to_str()?
                .strip_prefix("socket:[")?
                .strip_suffix(']')?
                .parse()
                .ok()
        };
        for inode in files
            .flatten()
            .filter_map(|file| inode(fs::read_link(file.path()).ok()?))
        {
            programs.entry(inode).or_insert_with(|| Program {
                pid,
                name: name.clone(),
            });
        }
    }
    Ok(programs)
}

/// Where network namespaces are mounted, as `ip netns add` does to name them.
pub fn mounted_namespaces() -> Result<Vec<PathBuf>> {
    let table = fs::read("/proc/self/mountinfo").context("cannot read /proc/self/mountinfo")?;
    let mount_point = |line: &[u8]| {
        let mut fields = line.split(|&byte| byte == b' ').skip(3);
        fields.next().filter(|root| root.starts_with(b"net:["))?;
        Some(OsString::from_vec(unescaped(fields.next()?)).into())
    };
    Ok(table
        .split(|&byte| byte == b'\n')
        .filter_map(mount_point)
        .collect())
}

/// The kernel writes a space, a tab, a line's end and a backslash as a backslash and three octal digits.
fn unescaped(mut field: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (byte, rest) = match field {
            [b'\\', a, b, c, rest @ ..] => (((a & 3) << 6) | ((b & 7) << 3) | (c & 7), rest),
            [byte, rest @ ..] => (*byte, rest),
            [] => return bytes,
        };
        bytes.push(byte);
        field = rest;
    }
}
