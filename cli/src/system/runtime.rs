// SPDX-License-Identifier: GPL-2.0

//! Privilege, and what the command keeps until the next reboot.

use crate::text::failure;
use anyhow::Result;
use htcp_common::files;
use nix::{
    errno::Errno,
    fcntl::{Flock, FlockArg},
    sys::signal::{SigSet, Signal},
    unistd::geteuid,
};
use std::{
    fs::{self, File},
    io,
    os::unix::fs::OpenOptionsExt,
    path::Path,
    sync::{atomic::AtomicBool, atomic::Ordering::Relaxed, Arc},
};

const FOLDER: &str = "/run/htcp-rs";
const SIGNALS: [Signal; 3] = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP];

pub fn require_root(to: &str) -> Result<()> {
    if geteuid().is_root() {
        return Ok(());
    }
    Err(failure(format!("only root can {to}"), "run this with sudo"))
}

/// Keeps the signals that would end the command waiting, and returns them.
pub fn hold_signals() -> Result<SigSet> {
    let signals = SigSet::from_iter(SIGNALS);
    signals.thread_block()?;
    Ok(signals)
}

/// Waits for any other change to end. No interruption can then leave this one half made.
pub fn begin_change() -> Result<Flock<File>> {
    let lock = Flock::lock(lock_file("change")?, FlockArg::LockExclusive);
    hold_signals()?;
    Ok(lock.map_err(|(_, error)| error)?)
}

/// Returns a test of whether none of those signals has come yet.
pub fn until_signalled() -> Result<impl Fn() -> bool + Copy> {
    let has_come: &Arc<AtomicBool> = Box::leak(Box::default());
    for signal in SIGNALS {
        signal_hook::flag::register(signal as i32, Arc::clone(has_come))?;
    }
    Ok(|| !has_come.load(Relaxed))
}

/// For a command of which only one can run at a time.
pub fn begin_alone(command: &str, fix: &str) -> Result<Flock<File>> {
    match Flock::lock(
        lock_file(&command.replace(' ', ""))?,
        FlockArg::LockExclusiveNonblock,
    ) {
        Err((_, Errno::EWOULDBLOCK)) => Err(failure(
            format!("another 'htcp-rs {command}' is running"),
            fix,
        )),
        lock => Ok(lock.map_err(|(_, error)| error)?),
    }
}

/// Each event can be read only once, so two tracers would each miss some.
pub fn begin_trace() -> Result<Flock<File>> {
    require_root("trace")?;
    begin_alone("trace", "stop it, or share its output with tee")
}

/// Whoever can open a lock can hold it, so only root may.
fn lock_file(name: &str) -> Result<File> {
    let mut options = File::options();
    options.create(true).append(true).mode(0o600);
    fs::create_dir_all(FOLDER)
        .and_then(|()| options.open(format!("{FOLDER}/{name}.lock")))
        .map_err(unwritable)
}

pub fn write_note(name: &str, text: &str) -> Result<()> {
    files::replace(&Path::new(FOLDER).join(name), text.as_bytes(), Some(0o644)).map_err(unwritable)
}

pub fn read_note(name: &str) -> Option<String> {
    fs::read_to_string(format!("{FOLDER}/{name}")).ok()
}

fn unwritable(error: io::Error) -> anyhow::Error {
    let cause = format!("cannot write in {FOLDER}: {error}");
    failure(cause, "mount a writable /run, as every init system does")
}
