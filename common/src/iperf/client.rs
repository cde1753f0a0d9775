// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3's client.

use super::{documents, Obstacle, Run};
use serde_json::Value;
use std::{
    fs::File,
    io::{self, Read, Seek},
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

pub const DEFAULT_PORT: u16 = 5201;
/// How long after its time a test is given up. A server that has vanished would hold iperf3 for ever.
const PATIENCE: Duration = Duration::from_secs(90);
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub struct Test<'a> {
    pub server: &'a str,
    pub port: u16,
    pub seconds: u32,
    /// Seconds before those, which are left out.
    pub omit: u32,
    pub streams: u32,
    /// Whether the server sends.
    pub is_reverse: bool,
    /// In bits a second, for each stream.
    pub fq_rate: Option<f64>,
    /// Bytes in a write. The receiver may count only whole ones.
    pub block: u32,
}

impl Test<'_> {
    /// Without an algorithm the sender has its default. `goes_on` is asked every tick, with the time so far.
    /// Returns iperf3's JSON and what it says, or nothing if it was stopped.
    pub fn run(
        &self,
        algorithm: Option<&str>,
        goes_on: impl FnMut(Duration) -> bool,
    ) -> Result<Option<(Value, Run)>, Obstacle> {
        let cannot_start = |error| Obstacle {
            is_unreachable: true,
            ..Obstacle::new(
                format!("cannot run iperf3: {error}"),
                "install it, with apt-get or dnf",
            )
        };
        let Some([printed, said]) = self.execute(algorithm, goes_on).map_err(cannot_start)? else {
            return Ok(None);
        };
        // Release 3.9 has its errors only here.
        let said = String::from_utf8_lossy(&said);
        if let Some((_, error)) = said.split_once("error - ") {
            return Err(Obstacle::of_iperf(error, algorithm));
        }
        let no_json = |_| {
            Obstacle::new(
                format!("iperf3 printed no result. {}", said.trim()),
                "check the server and the path",
            )
        };
        let document = documents(&printed).swap_remove(0).map_err(no_json)?;
        let run = Run::read(&document, algorithm)?;
        Ok(Some((document, run)))
    }

    /// Returns standard output and standard error.
    fn execute(
        &self,
        algorithm: Option<&str>,
        mut goes_on: impl FnMut(Duration) -> bool,
    ) -> io::Result<Option<[Vec<u8>; 2]>> {
        let (printed, said) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut child = Command::new("iperf3")
            .args([
                "--json",
                "--zerocopy",
                "--interval=0.2",
                "--connect-timeout=10000",
            ])
            .args([
                format!("--client={}", self.server),
                format!("--port={}", self.port),
            ])
            .args([
                format!("--time={}", self.seconds),
                format!("--omit={}", self.omit),
            ])
            .args([
                format!("--parallel={}", self.streams),
                format!("--length={}", self.block),
            ])
            .args(self.is_reverse.then_some("--reverse"))
            .args(self.fq_rate.map(|rate| format!("--fq-rate={rate:.0}")))
            .args(algorithm.map(|name| format!("--congestion={name}")))
            .stdin(Stdio::null())
            .stdout(printed.try_clone()?)
            .stderr(said.try_clone()?)
            .spawn()?;
        let (began, limit) = (
            Instant::now(),
            Duration::from_secs((self.seconds + self.omit).into()) + PATIENCE,
        );
        loop {
            thread::sleep(TICK);
            // Ctrl-C reaches iperf3 too, which then ends by itself.
            let (has_ended, is_wanted) = (child.try_wait()?.is_some(), goes_on(began.elapsed()));
            if has_ended || !is_wanted || began.elapsed() > limit {
                child.kill().and_then(|()| child.wait())?;
                return Ok(is_wanted.then_some([contents(printed)?, contents(said)?]));
            }
        }
    }
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes))?;
    Ok(bytes)
}
