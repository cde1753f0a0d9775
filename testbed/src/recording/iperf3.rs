// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3, and reads its JSON as a recording.

use super::{Recording, Sample, Series};
use anyhow::{anyhow, bail, ensure, Context, Result};
use serde::Deserialize;
use std::process::Command;

pub const DEFAULT_PORT: u16 = 5201;

pub struct Test<'a> {
    pub server: &'a str,
    pub port: u16,
    pub seconds: u32,
    pub streams: u32,
    /// In bits a second, for each stream.
    pub fq_rate: Option<f64>,
    /// Bytes in a write. The receiver may count only whole ones.
    pub block: u32,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Output {
    error: Option<String>,
    start: Start,
    intervals: Vec<Interval>,
    end: End,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Start {
    tcp_mss_default: u32,
}

#[derive(Deserialize)]
struct Interval {
    streams: Vec<Stream>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Stream {
    end: f64,
    bytes: u64,
    retransmits: u64,
    snd_cwnd: u64,
    rtt: u32,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct End {
    sender_tcp_congestion: String,
    streams: Vec<Totals>,
}

#[derive(Deserialize)]
struct Totals {
    sender: Stream,
    receiver: Stream,
}

impl Test<'_> {
    pub fn record(&self, algorithm: &str) -> Result<Recording> {
        let done = Command::new("iperf3")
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
                format!("--parallel={}", self.streams),
            ])
            .args(self.fq_rate.map(|rate| format!("--fq-rate={rate:.0}")))
            .arg(format!("--length={}", self.block))
            .arg(format!("--congestion={algorithm}"))
            .output()
            .context("cannot start iperf3; install it")?;
        // Release 3.9 has its errors only here.
        let said = String::from_utf8_lossy(&done.stderr);
        let recording = match said.split_once("error - ") {
            Some((_, error)) => Err(anyhow!("{}{}", error.trim(), fix(error, algorithm))),
            None if done.stdout.is_empty() => Err(anyhow!("it printed no JSON. {}", said.trim())),
            None => parse(&done.stdout, algorithm),
        };
        recording.with_context(|| format!("iperf3 -C {algorithm} to {}", self.server))
    }
}

/// Reads what `iperf3 --json -C ALGORITHM` printed.
pub fn parse(json: &[u8], algorithm: &str) -> Result<Recording> {
    // Release 3.22 can have two keys called "error", which a struct would refuse.
    let read = || serde_json::from_value::<Output>(serde_json::from_slice(json)?);
    let output = read().context("its output is not iperf3's JSON")?;
    if let Some(error) = &output.error {
        bail!("{error}{}", fix(error, algorithm));
    }
    let (used, mss) = (
        &output.end.sender_tcp_congestion,
        output.start.tcp_mss_default,
    );
    ensure!(used == algorithm, "the transfer used '{used}' instead");
    ensure!(
        mss > 0 && !output.end.streams.is_empty(),
        "it reported no totals"
    );
    let series = |(index, totals): (usize, &Totals)| {
        // Intervals count what was written to the socket, and what was left in its buffer never arrived.
        let arrived = totals.receiver.bytes as f64 / totals.sender.bytes.max(1) as f64;
        let (mut samples, mut bytes, mut retransmitted) = (
            vec![Sample {
                mss,
                ..Sample::default()
            }],
            0,
            0,
        );
        for stream in output
            .intervals
            .iter()
            .filter_map(|interval| interval.streams.get(index))
        {
            bytes += stream.bytes;
            retransmitted += stream.retransmits;
            samples.push(Sample {
                t: stream.end,
                cwnd: (stream.snd_cwnd / u64::from(mss)) as u32,
                rtt_us: stream.rtt,
                mss,
                delivered: (bytes as f64 * arrived / f64::from(mss)) as u64,
                retransmitted,
            });
        }
        Series {
            algorithm: algorithm.to_owned(),
            samples,
            ..Series::default()
        }
    };
    Ok(Recording {
        flows: output.end.streams.iter().enumerate().map(series).collect(),
    })
}

fn fix(error: &str, algorithm: &str) -> String {
    if error.contains("Connection refused") {
        "; start 'iperf3 -s' there, or name its port with --port".to_owned()
    } else if error.contains("timed out")
        || error.contains("No route")
        || error.contains("unreachable")
    {
        "; check the address, and that no firewall drops that port".to_owned()
    } else if error.contains("busy") {
        "; wait for its other test to end".to_owned()
    } else if [
        "TCP_CONGESTION",
        "SERVER ERROR",
        "not permitted",
        "control socket has closed",
        "control message",
    ]
    .iter()
    .any(|sign| error.contains(sign))
    {
        // This machine's own permission was checked before the run.
        format!(
            "; the server ended the test. It selects {algorithm} too, so run it as root, \
             or add {algorithm} to net.ipv4.tcp_allowed_congestion_control there"
        )
    } else {
        String::new()
    }
}
