// SPDX-License-Identifier: GPL-2.0

//! The command line.

use anyhow::{bail, ensure, Result};
use clap::{value_parser, Args, Parser};
use htcp_testbed::{
    algorithm::Algorithm,
    iperf,
    runner::Batch,
    scenario::{self, Aqm, Flows, Purpose, Scenario},
    units::{Queue, Rate, Share, Time},
};
use std::path::PathBuf;

/// Compares congestion control algorithms in a real kernel, in virtual time.
#[derive(Parser)]
#[command(name = "htcp-testbed", version)]
pub enum Command {
    /// Run iperf3 with htcp_rs, htcp and cubic over one long, fast path
    Demo,
    /// Try your own path, from flags or scenario files
    #[command(
        after_help = "Example: htcp-testbed run --rate 10gbit --rtt 82ms --queue 25%\n\n\
        Limits: 100kbit to 40gbit, 1ms to 10s of RTT, 64 flows, 500 MB in flight, 24 hours, 300 million packets."
    )]
    Run {
        /// Scenario files, or names of built-in scenarios; flags override what they say
        scenarios: Vec<PathBuf>,
        #[command(flatten)]
        path: PathFlags,
        #[command(flatten)]
        runs: RunFlags,
    },
    /// Print what theory expects of a path, at once and with no guest
    #[command(
        after_help = "Example: htcp-testbed predict --rate 100gbit --rtt 150ms --queue 10%\n\n\
        Limits: 100kbit to 10tbit, 10us to 10s of RTT, 64 flows."
    )]
    Predict {
        /// Scenario files, or names of built-in scenarios; flags override what they say
        scenarios: Vec<PathBuf>,
        #[command(flatten)]
        path: PathFlags,
        /// The chance that an overflow hits each flow, like 30% [default: 100%, synchronised drops]
        #[arg(long)]
        drop_probability: Option<Share>,
        /// With commas between: any of htcp_rs, htcp, taimd_rs and reno, with their parameters
        #[arg(long, value_delimiter = ',', default_value = "htcp_rs,reno")]
        algorithms: Vec<Algorithm>,
    },
    /// Run the benchmark; exit with 1 if htcp_rs misses a floor
    Bench {
        /// Run these scenarios only
        names: Vec<String>,
        /// Run the paths outside the benchmark instead
        #[arg(long, conflicts_with = "names")]
        extra: bool,
        #[command(flatten)]
        runs: RunFlags,
    },
    /// Rerun the H-TCP papers' figures
    Sweeps {
        /// The length of each run; the papers used 10min
        #[arg(long, default_value = "120s")]
        duration: Time,
        #[command(flatten)]
        runs: RunFlags,
    },
    /// Rerun the TAIMD paper's experiments, beside Reno
    Taimd {
        #[command(flatten)]
        runs: RunFlags,
    },
    /// Run iperf3 from this machine to your server, with each algorithm in turn
    Iperf {
        /// The host where `iperf3 -s` runs
        #[arg(long)]
        server: String,
        #[arg(long, default_value_t = iperf::DEFAULT_PORT)]
        port: u16,
        #[arg(long, default_value = "30s")]
        duration: Time,
        #[arg(long, default_value_t = 1, value_parser = value_parser!(u32).range(1..=64))]
        flows: u32,
        #[arg(long, value_delimiter = ',', default_value = "htcp_rs,htcp,cubic")]
        algorithms: Vec<Algorithm>,
        /// Runs of each algorithm
        #[arg(long, default_value_t = 1, value_parser = value_parser!(u64).range(1..=100))]
        repeats: u64,
        /// The folder for results.json and report.html
        #[arg(long, default_value = "results/iperf")]
        out: PathBuf,
    },
    /// Count instructions for each ACK beside tcp_htcp; exit with 1 if htcp_rs needs more
    Cost,
    /// Print the table of a results.json, and write its report.html beside it
    Report { results: PathBuf },
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct PathFlags {
    /// The bottleneck's rate, like 10gbit
    #[arg(long)]
    rate: Option<Rate>,
    /// The round-trip time without queueing, like 82ms
    #[arg(long)]
    rtt: Option<Time>,
    /// The bottleneck's queue: 25% (of the BDP), 6.25MB, 500pkt or 20ms [default: 100%]
    #[arg(long)]
    queue: Option<Queue>,
    /// How the queue is managed; fq_codel turns ECN on [default: drop_tail]
    #[arg(long, ignore_case = true)]
    aqm: Option<Aqm>,
    /// Random loss of packets, like 0.01%
    #[arg(long)]
    loss: Option<Share>,
    /// Random variation of the delay, like 5ms
    #[arg(long)]
    jitter: Option<Time>,
    /// Flows, starting 1.3s apart [default: 1]
    #[arg(long)]
    flows: Option<u32>,
    /// Segments in one packet, 1 to 44 [default: by the rate; for predict, 1]
    #[arg(long)]
    segs: Option<u32>,
    /// The length of a run [default: 60s]
    #[arg(long)]
    duration: Option<Time>,
    /// When the figures begin [default: after a third of the run]
    #[arg(long)]
    measure_from: Option<Time>,
}

impl PathFlags {
    pub fn scenarios(&self, files: &[PathBuf], purpose: Purpose) -> Result<Vec<Scenario>> {
        let bases = match (files, self.rate, self.rtt) {
            ([], Some(rate), Some(rtt)) => vec![Scenario::new("path", rate, rtt)],
            ([], ..) => bail!("give both --rate and --rtt, or a scenario file"),
            _ => files
                .iter()
                .map(|file| scenario::load_for(file, purpose))
                .collect::<Result<_>>()?,
        };
        Ok(bases.into_iter().map(|base| self.over(base)).collect())
    }

    fn over(&self, base: Scenario) -> Scenario {
        Scenario {
            rate: self.rate.unwrap_or(base.rate),
            rtt: self.rtt.unwrap_or(base.rtt),
            queue: self.queue.unwrap_or(base.queue),
            aqm: self.aqm.unwrap_or(base.aqm),
            loss: self.loss.unwrap_or(base.loss),
            jitter: self.jitter.unwrap_or(base.jitter),
            segs: self.segs.or(base.segs),
            duration: self.duration.unwrap_or(base.duration),
            measure_from: self.measure_from.or(base.measure_from),
            flows: self.flows.map_or(base.flows, |count| {
                vec![Flows {
                    count,
                    ..Flows::default()
                }]
            }),
            ..base
        }
    }
}

#[derive(Args)]
pub struct RunFlags {
    /// With commas between, each like cubic or htcp_rs:use_hystart=0 [default: htcp_rs,htcp,cubic,bbr; for sweeps
    /// also reno,bic,highspeed,scalable; for taimd, taimd_rs with and without fast convergence, and reno]
    #[arg(long, value_delimiter = ',')]
    algorithms: Vec<Algorithm>,
    /// Runs of each, with start times and RTTs jittered [default: 5 for bench and taimd, else 1]
    #[arg(long, value_parser = value_parser!(u64).range(1..=100))]
    seeds: Option<u64>,
    /// Make every run again, rather than use those kept in the cache
    #[arg(long)]
    fresh: bool,
    /// The folder for results.json and report.html [default: results/COMMAND]
    #[arg(long)]
    out: Option<PathBuf>,
}

impl RunFlags {
    pub fn batch(&self, usual_algorithms: Vec<Algorithm>, usual_seeds: u64) -> Result<Batch> {
        Ok(Batch {
            algorithms: if self.algorithms.is_empty() {
                usual_algorithms
            } else {
                distinct(self.algorithms.clone())?
            },
            seeds: (1..=self.seeds.unwrap_or(usual_seeds)).collect(),
            iperf: false,
            fresh: self.fresh,
        })
    }

    pub fn folder(&self, command: &str) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| PathBuf::from("results").join(command))
    }
}

pub fn distinct(algorithms: Vec<Algorithm>) -> Result<Vec<Algorithm>> {
    for (index, algorithm) in algorithms.iter().enumerate() {
        ensure!(
            !algorithms[..index].contains(algorithm),
            "algorithms: {algorithm} is named twice; name it once"
        );
    }
    Ok(algorithms)
}
