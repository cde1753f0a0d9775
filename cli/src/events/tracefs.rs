// SPDX-License-Identifier: GPL-2.0

//! The modules' events, from a trace buffer of the command's own, so that other tracing is left alone.

use super::{Batch, Event, Source};
use crate::{catalog::ALGORITHMS, text::failure};
use anyhow::Result;
use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, BufRead, BufReader},
    net::SocketAddr,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

const MOUNTS: [&str; 2] = ["/sys/kernel/tracing", "/sys/kernel/debug/tracing"];
/// Lets an interruption be seen although events never stop coming.
const MOST_AT_ONCE: usize = 10_000;

pub struct Tracefs {
    // The pipe must close before its folder can go, and fields are dropped in order.
    pipe: BufReader<File>,
    _folder: Folder,
    line: Vec<u8>,
}

struct Folder(PathBuf);

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir(&self.0);
    }
}

impl Tracefs {
    pub fn open() -> Result<Self> {
        Self::try_open().map_err(|error| {
            failure(
                format!("cannot reach the module's tracepoints: {error}"),
                "mount -t tracefs tracefs /sys/kernel/tracing; a kernel without tracing needs 'load --backend bpf'",
            )
        })
    }

    fn try_open() -> io::Result<Self> {
        let mut mounted = MOUNTS
            .iter()
            .map(|mount| Path::new(mount).join("instances"));
        let path = mounted
            .find(|path| path.exists())
            .ok_or(io::ErrorKind::NotFound)?
            .join("htcp-rs");
        // A tracer that was killed leaves it behind.
        let _ = fs::remove_dir(&path);
        fs::create_dir(&path)?;
        let folder = Folder(path.clone());
        fs::write(path.join("trace_clock"), "mono")?;
        for algorithm in ALGORITHMS {
            let events = path.join("events").join(algorithm.module());
            // Its module may not be loaded, and release 0.2.0 of TAIMD has no events.
            if events.exists() {
                fs::write(events.join("enable"), "1")?;
            }
        }
        let mut options = File::options();
        let pipe = options
            .read(true)
            .custom_flags(nix::libc::O_NONBLOCK)
            .open(path.join("trace_pipe"))?;
        Ok(Self {
            pipe: BufReader::new(pipe),
            _folder: folder,
            line: Vec::new(),
        })
    }
}

impl Source for Tracefs {
    fn take(&mut self) -> Result<Batch> {
        let mut batch = Batch::default();
        while batch.events.len() < MOST_AT_ONCE {
            match self.pipe.read_until(b'\n', &mut self.line) {
                Ok(0) => break,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                read => read?,
            };
            let line = String::from_utf8_lossy(&self.line).into_owned();
            self.line.clear();
            batch.events.extend(event(&line));
            batch.lost += lost(&line).unwrap_or(0);
        }
        Ok(batch)
    }
}

/// A line begins with a process's name, which can hold anything, so it is read from the right.
fn event(line: &str) -> Option<Event> {
    let (head, fields) = line.split_at(line.rfind(": src=")?);
    let (head, name) = head.rsplit_once(": ")?;
    let fields: BTreeMap<&str, &str> = fields
        .split_whitespace()
        .filter_map(|field| field.split_once('='))
        .collect();
    let number = |name: &str| fields.get(name)?.parse::<u32>().ok();
    let address = |name: &str| {
        let address: SocketAddr = fields.get(name)?.parse().ok()?;
        Some(SocketAddr::new(address.ip().to_canonical(), address.port()))
    };
    Some(Event {
        time_s: head.rsplit(' ').next()?.parse().ok()?,
        event: name.to_owned(),
        src: address("src")?,
        dest: address("dest")?,
        cwnd: number("cwnd")?,
        ssthresh: number("ssthresh")?,
        delta_us: number("delta_us")?,
        alpha_milli: number("alpha_milli")?,
        beta_milli: number("beta_milli")?,
        rtt_min_us: number("rtt_min_us")?,
        rtt_max_us: number("rtt_max_us")?,
        throughput_bps: fields.get("throughput_bps")?.parse().ok()?,
        reason: (*fields.get("reason")?).to_owned(),
        // Modules before 0.4.0 do not say.
        pacing: (*fields.get("pacing").unwrap_or(&"unknown")).to_owned(),
    })
}

fn lost(line: &str) -> Option<u64> {
    let (_, rest) = line.strip_prefix("CPU:")?.split_once(" [LOST ")?;
    rest.strip_suffix(" EVENTS]\n")?.parse().ok()
}
