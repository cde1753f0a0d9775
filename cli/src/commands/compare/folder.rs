// SPDX-License-Identifier: GPL-2.0

//! What `--out` saves: `runs/` with iperf3's JSON, `host.json`, `report.json` and `report.html`.

use crate::comparison::Report;
use crate::text::failure;
use anyhow::Result;
use htcp_common::iperf::Obstacle;
use serde_json::Value;
use std::{
    fs, io,
    path::{Path, PathBuf},
};

const RUNS: &str = "runs";
const HOST: &str = "host.json";

pub struct Folder(PathBuf);

impl Folder {
    /// Before any run, so that none is made for nothing.
    pub fn make(path: &Path) -> Result<Self> {
        if fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(failure(
                format!("{} is not empty", path.display()),
                "name a new folder, so that nothing is overwritten",
            ));
        }
        let folder = Self(path.to_owned());
        fs::create_dir_all(path)
            .and_then(|()| tempfile::tempfile_in(path))
            .map_err(|error| folder.unwritable(error))?;
        Ok(folder)
    }

    pub fn save_run(&self, number: usize, document: &Value) -> Result<()> {
        fs::create_dir_all(self.0.join(RUNS)).map_err(|error| self.unwritable(error))?;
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
        let file = self.0.join(name);
        fs::write(&file, text)
            .map(|()| file)
            .map_err(|error| self.unwritable(error))
    }

    fn unwritable(&self, error: io::Error) -> anyhow::Error {
        failure(
            format!("cannot write in {}: {error}", self.0.display()),
            "name a folder that you can write in",
        )
    }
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

pub fn unreadable(error: io::Error) -> Obstacle {
    let fix = if error.kind() == io::ErrorKind::PermissionDenied {
        "check your permission"
    } else {
        "check the name"
    };
    Obstacle::new(format!("cannot read it: {error}"), fix)
}

pub fn host_of(place: &Path) -> Option<Value> {
    serde_json::from_slice(&fs::read(place.join(HOST)).ok()?).ok()
}
