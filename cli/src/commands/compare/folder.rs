// SPDX-License-Identifier: GPL-2.0

//! What `--out` saves: `runs/` with iperf3's JSON or the spans of `--live`, `host.json`, `report.json` and `report.html`.

use crate::comparison::Report;
use crate::text::failure;
use anyhow::Result;
use htcp_common::{files, iperf::Obstacle};
use nix::fcntl::{Flock, FlockArg};
use serde_json::Value;
use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

const RUNS: &str = "runs";
const HOST: &str = "host.json";
const LARGEST_FILE: u64 = 1 << 30;

pub struct Folder {
    path: PathBuf,
    /// It is empty until the first run ends, and must not pass for free in that time.
    _lock: Flock<File>,
}

impl Folder {
    /// Before any run, so that none is made for nothing.
    pub fn make(path: &Path) -> Result<Self> {
        let opened = fs::create_dir_all(path)
            .and_then(|()| tempfile::tempfile_in(path))
            .and_then(|_| File::open(path))
            .map_err(|error| unwritable(path, error))?;
        let taken = |how: &str| {
            failure(
                format!("{} is {how}", path.display()),
                "name a new folder, so that nothing is overwritten",
            )
        };
        let lock = Flock::lock(opened, FlockArg::LockExclusiveNonblock)
            .map_err(|_| taken("in use by another comparison"))?;
        if fs::read_dir(path)?.next().is_some() {
            return Err(taken("not empty"));
        }
        Ok(Self {
            path: path.to_owned(),
            _lock: lock,
        })
    }

    pub fn save_run(&self, number: usize, document: &Value) -> Result<()> {
        self.write(&format!("{RUNS}/{number:04}.json"), &document.to_string())
            .map(drop)
    }

    /// Returns the page's path.
    pub fn save_report(
        &self,
        report: &Report,
        page: &str,
        host: Option<&Value>,
    ) -> Result<PathBuf> {
        host.iter()
            .try_for_each(|host| self.write(HOST, &format!("{host:#}\n")).map(drop))?;
        self.write("report.json", &serde_json::to_string_pretty(report)?)?;
        self.write("report.html", page)
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let file = self.path.join(name);
        files::replace(&file, text.as_bytes(), None)
            .map_err(|error| unwritable(&self.path, error))?;
        Ok(file)
    }
}

fn unwritable(folder: &Path, error: io::Error) -> anyhow::Error {
    failure(
        format!("cannot write in {}: {error}", folder.display()),
        "name a folder that you can write in",
    )
}

/// A file stands for itself. A folder stands for its saved runs, or else for all of its files.
pub fn files_of(place: &Path) -> Result<Vec<PathBuf>, Obstacle> {
    if !place.is_dir() {
        return Ok(vec![place.to_owned()]);
    }
    let entries = fs::read_dir(place.join(RUNS))
        .or_else(|_| fs::read_dir(place))
        .map_err(unreadable)?;
    let mut files = Vec::from_iter(
        entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_file()),
    );
    files.sort();
    match files.is_empty() {
        true => Err(Obstacle::new(
            "the folder is empty, or has only folders in it",
            "name one with iperf3's JSON files, or one that --out has made",
        )),
        false => Ok(files),
    }
}

pub fn read(file: &Path) -> Result<Vec<u8>, Obstacle> {
    let too_large = || {
        Obstacle::new(
            format!("it is over the limit of {} MiB", LARGEST_FILE >> 20),
            "name a file of iperf3's, or split this one between its runs",
        )
    };
    files::read_at_most(file, LARGEST_FILE)
        .map_err(unreadable)?
        .ok_or_else(too_large)
}

fn unreadable(error: io::Error) -> Obstacle {
    let fix = if error.kind() == io::ErrorKind::PermissionDenied {
        "check your permission"
    } else {
        "check the name"
    };
    Obstacle::new(format!("cannot read it: {error}"), fix)
}

pub fn host_of(place: &Path) -> Option<Value> {
    serde_json::from_slice(&read(&place.join(HOST)).ok()?).ok()
}
