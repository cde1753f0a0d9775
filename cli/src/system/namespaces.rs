// SPDX-License-Identifier: GPL-2.0

//! Each network namespace has a default of its own, which keeps hold of the code that it names.

use super::sysctl;
use anyhow::Result;
use nix::sched::{setns, unshare, CloneFlags};
use nix::{errno::Errno, libc};
use procfs::process::{all_processes, Process};
use std::{
    collections::BTreeSet,
    fs, iter,
    os::fd::AsRawFd,
    os::unix::{fs::MetadataExt, net::UnixDatagram},
    path::PathBuf,
    thread,
};

pub struct Namespace(fs::File);

impl Namespace {
    /// Each one that has a process in it or a name, and has not ended meanwhile.
    pub fn all() -> Result<impl Iterator<Item = Self>> {
        let mounts = Process::myself()?.mountinfo()?.into_iter();
        let named =
            mounts.filter(|mount| mount.fs_type == "nsfs" && mount.root.starts_with("net:"));
        let inhabited = all_processes()?.flatten();
        let paths = iter::once(PathBuf::from("/proc/self/ns/net"))
            .chain(named.map(|mount| mount.mount_point))
            .chain(inhabited.map(|process| format!("/proc/{}/ns/net", process.pid).into()));
        // Any process may have ended by its turn, so a namespace counts as seen only once it is open.
        let mut seen = BTreeSet::new();
        let is_new = move |file: &fs::File| file.metadata().is_ok_and(|it| seen.insert(it.ino()));
        Ok(paths.flat_map(fs::File::open).filter(is_new).map(Self))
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
        Ok(format!("{}-{cookie}", self.0.metadata()?.ino()))
    }

    pub fn default_algorithm(&self) -> Result<String> {
        self.run(sysctl::default)
    }

    fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        on_a_thread(|| {
            setns(&self.0, CloneFlags::CLONE_NEWNET)?;
            work()
        })
    }
}

/// Wherever `from` is the default, makes it what `successor` says. Returns the names that it has set.
/// The allowed list stays as it was, even after an error.
pub fn change_defaults(
    from: &str,
    successor: impl Fn(&Namespace) -> Result<String>,
) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    for namespace in Namespace::all()? {
        if namespace.default_algorithm()? != from {
            continue;
        }
        // Only an allowed algorithm can become the default outside the first namespace.
        let to = successor(&namespace)?;
        let was_allowed = sysctl::is_allowed(&to)?;
        sysctl::set_allowed(&to, true)?;
        let written = namespace.run(|| sysctl::write(sysctl::DEFAULT, &to));
        written.and(sysctl::set_allowed(&to, was_allowed))?;
        names.insert(to);
    }
    Ok(names)
}

/// Does `work` in a namespace that has a loopback device and nothing else.
pub fn in_a_new_one<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    on_a_thread(|| {
        unshare(CloneFlags::CLONE_NEWNET)?;
        let mut request = libc::ifreq {
            ifr_name: [0; libc::IFNAMSIZ],
            ifr_ifru: libc::__c_anonymous_ifr_ifru {
                ifru_flags: libc::IFF_UP as _,
            },
        };
        request.ifr_name[..2].copy_from_slice(&b"lo".map(|byte| byte as _));
        let socket = UnixDatagram::unbound()?;
        // SAFETY: This request takes an `ifreq`, of which it uses the name and the flags.
        Errno::result(unsafe {
            libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS as _, &request)
        })?;
        work()
    })
}

/// A namespace belongs to a thread, so this leaves the caller's as it is.
fn on_a_thread<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| scope.spawn(work).join()).expect("the work does not panic")
}
