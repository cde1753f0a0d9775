// SPDX-License-Identifier: GPL-2.0

//! The cgroups of version 2, into which systemd and container runtimes sort processes and their sockets.

use crate::text::{failure, of_bytes};
use anyhow::Result;
use nix::sys::statfs::{statfs, CGROUP2_SUPER_MAGIC};
use std::{
    collections::HashMap,
    fs::{self, File},
    os::unix::fs::DirEntryExt,
    path::{Path, PathBuf},
};

/// Where systemd mounts them: alone, or beside version 1.
pub const MOUNTS: [&str; 2] = ["/sys/fs/cgroup/unified", "/sys/fs/cgroup"];
/// Those that have gone are remembered, for their sockets' sake, until there are this many.
const MOST_KNOWN: usize = 50_000;

pub fn root() -> Option<&'static Path> {
    let is_version_2 =
        |path: &&Path| statfs(*path).is_ok_and(|it| it.filesystem_type() == CGROUP2_SUPER_MAGIC);
    MOUNTS.into_iter().map(Path::new).find(is_version_2)
}

/// The host's own, which every socket is under.
pub fn open_root() -> Result<File> {
    match root() {
        None => Err(failure(
            "cgroups of version 2 are not mounted, and this needs them",
            "run this on the host itself, after 'mount -t cgroup2 none /sys/fs/cgroup' if it has no systemd",
        )),
        // The real root has no such file.
        Some(root) if root.join("cgroup.type").exists() => {
            Err(failure("this is a container, which sees only its own cgroups", "run this on the host itself"))
        }
        Some(root) => Ok(File::open(root)?),
    }
}

/// Finds cgroups by the numbers that sockets carry.
#[derive(Default)]
pub struct Cgroups(HashMap<u64, Option<String>>);

impl Cgroups {
    /// As in `/system.slice/nginx.service`. There is none for the root, or for one that had gone before it was seen.
    pub fn path_of(&mut self, number: u64) -> Option<&str> {
        if number != 0 && !self.0.contains_key(&number) {
            if self.0.len() > MOST_KNOWN {
                self.0.clear();
            }
            self.scan(root()?, "");
        }
        self.0.entry(number).or_default().as_deref()
    }

    fn scan(&mut self, folder: &Path, path: &str) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_type().is_ok_and(|it| it.is_dir()) {
                let path = format!("{path}/{}", of_bytes(entry.file_name().as_encoded_bytes()));
                self.scan(&entry.path(), &path);
                self.0.insert(entry.ino(), Some(path));
            }
        }
    }
}

/// The cgroup, of `path` and those above it, that has nearly reached its limit on memory.
pub fn short_of_memory(path: &str) -> Option<PathBuf> {
    let root = root()?;
    let is_short =
        |path: &&Path| is_short(&root.join(path.strip_prefix("/").unwrap_or(path))) == Some(true);
    Path::new(path)
        .ancestors()
        .find(is_short)
        .map(Path::to_owned)
}

/// Cached files fill any limit, and usually give way when memory is wanted. So they count only if tasks stall.
fn is_short(folder: &Path) -> Option<bool> {
    let text = |name: &str| fs::read_to_string(folder.join(name)).ok();
    let number = |name: &str| text(name)?.trim().parse::<u64>().ok();
    let limit = ["memory.max", "memory.high"]
        .into_iter()
        .filter_map(number)
        .min()?;
    let statistics = text("memory.stat")?;
    let cached = statistics
        .lines()
        .filter_map(|line| line.split_once("active_file ")?.1.parse::<u64>().ok());
    let stalled_percent = || {
        text("memory.pressure")?
            .split(['=', ' '])
            .nth(2)?
            .parse::<f64>()
            .ok()
    };
    let spare = if stalled_percent() >= Some(1.0) {
        0
    } else {
        cached.sum()
    };
    Some(number("memory.current")?.saturating_sub(spare) > limit / 4 * 3)
}
