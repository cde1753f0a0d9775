// SPDX-License-Identifier: GPL-2.0

//! Measures with iperf3: over a real path, or an emulated one in a guest.

use crate::{
    algorithm::Algorithm,
    command,
    emulation::{self, network, Stopwatch},
    metric::Metric,
    plan::Plan,
    recording::{Recording, Sample, Series},
    results::{Experiment, Results, Run},
};
use anyhow::{bail, ensure, Context, Result};
use serde::Deserialize;
use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

pub const DEFAULT_PORT: u16 = 5201;
/// Lets the server reopen, and the queue drain, between runs.
const PAUSE: Duration = Duration::from_secs(1);
const METRICS: [Metric; 4] = [
    Metric::Goodput,
    Metric::Retransmits,
    Metric::MeanRtt,
    Metric::Jain,
];

#[derive(Deserialize)]
struct Output {
    error: Option<String>,
    #[serde(default)]
    start: Start,
    #[serde(default)]
    intervals: Vec<Interval>,
    #[serde(default)]
    end: End,
}

#[derive(Default, Deserialize)]
struct Start {
    #[serde(default)]
    tcp_mss_default: u32,
}

#[derive(Deserialize)]
struct Interval {
    streams: Vec<Stream>,
}

#[derive(Deserialize)]
struct Stream {
    end: f64,
    bytes: u64,
    retransmits: u64,
    snd_cwnd: u64,
    rtt: u32,
}

#[derive(Default, Deserialize)]
struct End {
    sender_tcp_congestion: Option<String>,
    sum_sent: Option<Sum>,
    sum_received: Option<Sum>,
}

#[derive(Deserialize)]
struct Sum {
    bytes: u64,
}

/// An iperf3 server and how to test against it.
pub struct Client {
    pub server: String,
    pub port: u16,
    pub seconds: u32,
    pub flows: u32,
}

impl Client {
    /// Runs each algorithm in turn, `repeats` times over, so that drift in the path hits all alike.
    pub fn compare(&self, algorithms: &[Algorithm], repeats: u64) -> Result<Results> {
        if let Some(tuned) = algorithms
            .iter()
            .find(|algorithm| !algorithm.parameters.is_empty())
        {
            bail!("algorithms: '{tuned}' would change this machine's settings; set them under /sys/module yourself");
        }
        let metrics = METRICS
            .into_iter()
            .filter(|metric| metric.flows_needed() <= self.flows.into());
        let mut runs = Vec::new();
        for seed in 1..=repeats {
            for algorithm in algorithms {
                eprintln!(
                    "iperf3 -C {algorithm}, {} s, run {seed} of {repeats}",
                    self.seconds
                );
                let recording = self.record(&algorithm.name)?;
                let figures = metrics
                    .clone()
                    .map(|metric| (metric, metric.over(&recording, 0.0, self.seconds.into())))
                    .collect();
                runs.push(Run {
                    algorithm: algorithm.clone(),
                    seed,
                    figures,
                    recording,
                });
                thread::sleep(PAUSE);
            }
        }
        runs.sort_by_key(|run| {
            algorithms
                .iter()
                .position(|algorithm| *algorithm == run.algorithm)
        });
        let experiment = Experiment {
            name: self.server.clone(),
            about: format!("iperf3, {} flow(s), {} s", self.flows, self.seconds),
            scenario: None,
            figures: metrics.map(Into::into).collect(),
            sweep: None,
            runs,
        };
        let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?
            .trim()
            .to_owned();
        Ok(Results::new(kernel, "unknown".to_owned(), vec![experiment]))
    }

    fn record(&self, algorithm: &str) -> Result<Recording> {
        let done = Command::new("iperf3")
            .args([
                "--json",
                "--zerocopy",
                "--interval=0.2",
                "--connect-timeout=10000",
                "--length=1M",
            ])
            .args([
                format!("--client={}", self.server),
                format!("--port={}", self.port),
                format!("--congestion={algorithm}"),
            ])
            .args([
                format!("--time={}", self.seconds),
                format!("--parallel={}", self.flows),
            ])
            .output()
            .context("cannot start iperf3; install it")?;
        parse(&done.stdout, algorithm).with_context(|| {
            format!(
                "iperf3 -C {algorithm} to {}{}",
                self.server,
                String::from_utf8_lossy(&done.stderr)
            )
        })
    }
}

fn parse(json: &[u8], algorithm: &str) -> Result<Recording> {
    let output: Output = serde_json::from_slice(json).context("its output is not iperf3's JSON")?;
    match output.error {
        Some(error) if error.contains("TCP_CONGESTION") => {
            bail!("{error}; load tcp_{algorithm} and add it to net.ipv4.tcp_allowed_congestion_control")
        }
        Some(error) => bail!("{error}"),
        None => {}
    }
    let used = output.end.sender_tcp_congestion.unwrap_or_default();
    ensure!(used == algorithm, "the transfer used '{used}' instead");
    let (mss, sent, received) = match (
        output.start.tcp_mss_default,
        output.end.sum_sent,
        output.end.sum_received,
    ) {
        (mss @ 1.., Some(sent), Some(received)) => (mss, sent.bytes, received.bytes),
        _ => bail!("it reported no totals"),
    };
    // Intervals count what was written to the socket, and its buffer never arrived.
    let arrived = received as f64 / sent.max(1) as f64;
    let mut flows = Vec::new();
    for index in 0..output
        .intervals
        .first()
        .map_or(0, |interval| interval.streams.len())
    {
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
            let delivered = (bytes as f64 * arrived / f64::from(mss)) as u64;
            let cwnd = (stream.snd_cwnd / u64::from(mss)) as u32;
            samples.push(Sample {
                t: stream.end,
                cwnd,
                rtt_us: stream.rtt,
                mss,
                delivered,
                retransmitted,
            });
        }
        flows.push(Series {
            algorithm: algorithm.to_owned(),
            samples,
            events: Vec::new(),
        });
    }
    Ok(Recording { flows })
}

/// Starts a server behind a plan's bottleneck. This runs in a guest.
pub fn serve_behind(plan: &Plan) -> Result<()> {
    let network = network::Network::build(plan)?;
    command::output(
        Command::new("ip")
            .args([
                "netns",
                "exec",
                network::RECEIVER,
                "iperf3",
                "--server",
                "--daemon",
            ])
            .stdin(Stdio::null()),
    )?;
    // In virtual time, a sleep ends only once every other program waits.
    thread::sleep(PAUSE);
    network.follow_stages(Stopwatch::start());
    Ok(())
}

/// This runs in a guest.
pub fn over_emulated_path(plan: &Plan) -> Result<Recording> {
    let algorithm = &plan.flows[0].algorithm;
    emulation::load(algorithm)?;
    serve_behind(plan)?;
    let server = network::receiver_address(0).to_string();
    Client {
        server,
        port: DEFAULT_PORT,
        seconds: plan.duration as u32,
        flows: 1,
    }
    .record(&algorithm.name)
}
