// SPDX-License-Identifier: GPL-2.0

//! Each network namespace has a default of its own, which keeps hold of the code that it names.

use super::{interface, processes, sysctl};
use crate::text;
use anyhow::Result;
use nix::libc;
use nix::sched::{setns, unshare, CloneFlags};

use std::{
    collections::BTreeSet,
    fs, iter,
    os::fd::AsRawFd,
    os::unix::{fs::MetadataExt, net::UnixDatagram},
    path::PathBuf,
    thread,
};

pub struct Namespace {
    file: fs::File,
    /// Its name, or else `net:[INODE]` as `lsns` shows it. None for the caller's own.
    pub label: Option<String>,
}

impl Namespace {
    /// Each one that has a process in it or a name, and has not ended meanwhile. The caller's own is first.
    pub fn all() -> Result<impl Iterator<Item = Self>> {
        let paths = iter::once(PathBuf::from("/proc/self/ns/net"))
            .chain(processes::mounted_namespaces()?)
            .chain(processes::all()?.map(|pid| format!("/proc/{pid}/ns/net").into()));
        // Any process may have ended by its turn, so a namespace counts as seen only once it is open.
        let mut seen = BTreeSet::new();
        Ok(paths.filter_map(move |path| {
            let file = fs::File::open(&path).ok()?;
            let inode = file
                .metadata()
                .ok()
                .map(|it| it.ino())
                .filter(|inode| seen.insert(*inode))?;
            let label = match path.starts_with("/proc") {
                true => format!("net:[{inode}]"),
                false => text::of_bytes(path.file_name()?.as_encoded_bytes()),
            };
            Some(Self {
                file,
                label: (seen.len() > 1).then_some(label),
            })
        }))
    }

    /// An inode's number is soon used again, and a cookie never is. Linux has those from 5.14.
    pub fn id(&self) -> Result<String> {
        let socket = self.run(|| Ok(UnixDatagram::unbound()?))?;
        let (mut cookie, mut size) = (0_u64, size_of::<u64>() as libc::socklen_t);
        // SAFETY: The kernel writes at most `size` bytes, and none if it fails.
        unsafe {
            let to = (&raw mut cookie).cast();
            libc::getsockopt(
                socket.as_raw_fd(),
                libc::SOL_SOCKET,
                libc::SO_NETNS_COOKIE,
                to,
                &mut size,
            )
        };
        Ok(format!("{}-{cookie}", self.file.metadata()?.ino()))
    }

    pub fn default_algorithm(&self) -> Result<String> {
        self.run(sysctl::default)
    }

    /// The allowed list stays as it was, even after an error.
    pub fn set_default(&self, name: &str) -> Result<()> {
        // Only an allowed algorithm can become the default outside the first namespace.
        let was_allowed = sysctl::is_allowed(name)?;
        sysctl::set_allowed(name, true)?;
        let written = self.run(|| sysctl::write(sysctl::DEFAULT, name));
        written.and(sysctl::set_allowed(name, was_allowed))
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        // Entering even one's own takes privilege.
        if self.label.is_none() {
            return work();
        }
        on_a_thread(|| {
            setns(&self.file, CloneFlags::CLONE_NEWNET)?;
            work()
        })
    }
}

/// Each namespace in which `name` is the default.
pub fn with_default(name: &str) -> Result<impl Iterator<Item = Result<Namespace>> + use<'_>> {
    Ok(Namespace::all()?.filter_map(move |namespace| {
        let default = namespace.default_algorithm();
        default
            .map(|default| (default == name).then_some(namespace))
            .transpose()
    }))
}

/// Does `work` in a namespace that has a loopback device and nothing else.
pub fn in_a_new_one<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    on_a_thread(|| {
        unshare(CloneFlags::CLONE_NEWNET)?;
        interface::bring_up("lo")?;
        work()
    })
}

/// A namespace belongs to a thread, so this leaves the caller's as it is.
fn on_a_thread<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| scope.spawn(work).join()).expect("the work does not panic")
}
