// SPDX-License-Identifier: GPL-2.0

//! The command line.

use super::path_flags::PathFlags;
use crate::{
    commands::{bench::Defaults, runner::Batch},
    config::algorithm::{admit_own_modules, Algorithm},
    config::units::{Rate, Share, Time},
    plan::random_paths::Family,
    recording::iperf3,
};
use anyhow::{ensure, Result};
use clap::{value_parser, Args, Parser};
use std::{ops::RangeInclusive, path::PathBuf};

const MOST_ROUTES: u32 = 100_000;

/// Compares congestion control algorithms in a real kernel, in virtual time.
#[derive(Parser)]
#[command(name = "htcp-testbed", version)]
pub enum Command {
    /// Run iperf3 with htcp_rs, htcp and cubic over one long, fast path
    Demo,
    /// Try your own path, from flags or scenario files
    #[command(
        after_help = "Example: htcp-testbed run --rate 10gbit --rtt 82ms --buffer 25%\n\n\
        Limits: 100kbit to 100gbit, 100us to 10s of RTT, 64 flows, 500 MB in flight for each of up to 8 flows, 24 hours, 300 million packets."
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
        after_help = "Example: htcp-testbed predict --rate 100gbit --rtt 150ms --buffer 10%\n\n\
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
    /// Run the benchmark; exit with 1 if htcp_rs or htcp_bulk misses a regression limit
    Bench {
        /// Run these scenarios only
        names: Vec<String>,
        /// Run the paths outside the benchmark instead
        #[arg(long, conflicts_with = "names")]
        extra: bool,
        /// Run the connections that start, pause or are upset instead
        #[arg(long, conflicts_with_all = ["names", "extra"])]
        traffic: bool,
        /// Run the paths from public reports, and those shared with other flows, instead
        #[arg(long, conflicts_with_all = ["names", "extra", "traffic"])]
        hazards: bool,
        /// Run only the paths that hold htcp_bulk to its limits
        #[arg(long, conflicts_with_all = ["names", "extra", "traffic", "hazards"])]
        bulk: bool,
        /// Have each seed move the rate, the RTT and the buffer by up to this much
        #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "20%")]
        vary: Option<Share>,
        #[command(flatten)]
        runs: RunFlags,
    },
    /// Set the first algorithm against the others, on paths drawn at random
    #[command(
        after_help = "Example: seq 0 3 | parallel 'htcp-testbed survey --paths $((50*{}+1))-$((50*{}+50)) --out part{}'\n\
        and then: htcp-testbed report part*/results.json"
    )]
    Survey {
        /// Which survey: the same seed gives the same paths
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// How many, or a range of them like 51-100
        #[arg(long = "paths", visible_alias = "routes", default_value = "200", value_name = "PATHS", value_parser = routes)]
        routes: RangeInclusive<u32>,
        /// Only paths of this family, numbered by --paths [default: those that are alone, with a mixed path for every three, a shared one for every five, and one of each other family for every ten]
        #[arg(long)]
        family: Option<Family>,
        /// Exit with 1 if the first algorithm is behind the second on any path, or leaves Reno or CUBIC under two thirds of what the second does where Reno does well
        #[arg(long)]
        check: bool,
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
    /// Measure one flow's throughput against random loss of frames, from 0.0001% to 1%
    Loss {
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
        #[arg(long, default_value_t = iperf3::DEFAULT_PORT)]
        port: u16,
        #[arg(long, default_value = "30s")]
        duration: Time,
        /// Streams, as with iperf3 -P
        #[arg(
            long = "streams",
            short = 'P',
            visible_alias = "flows",
            alias = "parallel"
        )]
        #[arg(default_value_t = 1, value_parser = value_parser!(u32).range(1..=64))]
        flows: u32,
        /// The most that each stream may send, by pacing
        #[arg(long)]
        fq_rate: Option<Rate>,
        /// Go on although this machine's default is BBR, which leaves every socket paced
        #[arg(long)]
        paced: bool,
        #[arg(long, value_delimiter = ',', default_value = "htcp_rs,htcp,cubic")]
        algorithms: Vec<Algorithm>,
        /// Runs of each algorithm
        #[arg(long, default_value_t = 1, value_parser = value_parser!(u64).range(1..=100))]
        repeats: u64,
        /// The folder for results.json and report.html
        #[arg(long, default_value = "results/iperf")]
        out: PathBuf,
    },
    /// Count instructions for each ACK in the hooks, and for each kB in the whole guest; exit with 1 if htcp_rs needs more than tcp_htcp allows
    Cost {
        /// Count only in the whole guest, on these scenario files or built-in scenarios
        scenarios: Vec<PathBuf>,
        /// Count only in the hooks
        #[arg(long, conflicts_with = "scenarios")]
        hooks: bool,
        /// For the count in the whole guest
        #[arg(
            long,
            value_delimiter = ',',
            default_value = "htcp_rs,htcp,cubic,bbr,htcp_bulk"
        )]
        algorithms: Vec<Algorithm>,
    },
    /// Measure what each mechanism of htcp_rs gains, by switching it off
    Gains {
        /// Measure the rules of htcp_bulk instead
        #[arg(long)]
        bulk: bool,
        #[arg(long, default_value_t = 5, value_parser = value_parser!(u64).range(1..=100))]
        seeds: u64,
    },
    /// Fill the marked tables and plots of Markdown files from runs
    Results {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// Run nothing, and only check the marks
        #[arg(long)]
        check: bool,
    },
    /// Show a results.json again and write its report beside it, or merge several
    Report {
        #[arg(required = true)]
        results: Vec<PathBuf>,
        /// The folder for the report, and for the merged results [default for several: results/report]
        #[arg(long)]
        out: Option<PathBuf>,
        /// Also draw the first scenario's rates, or a survey's throughput against delay, into this file
        #[arg(long)]
        svg: Option<PathBuf>,
        /// With --svg, draw the cwnd and the RTT of each flow in the first run instead
        #[arg(long, requires = "svg")]
        cwnd: bool,
    },
    /// Remove from the cache the chroots, kernels, builds and runs that have not been used lately
    Prune {
        /// How many days they must have gone unused; 0 removes all
        #[arg(long, default_value_t = 14)]
        days: u32,
        /// Only say what would go
        #[arg(long)]
        dry_run: bool,
    },
}

fn routes(text: &str) -> Result<RangeInclusive<u32>, String> {
    let plain = text.replace("..=", "-").replace("..", "-");
    let (first, last) = plain.split_once(['-', '–']).unwrap_or(("1", &plain));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last && last - first < MOST_ROUTES => Ok(first..=last),
        _ => Err(format!(
            "give a number like 200, or a range like 51-100, of at most {MOST_ROUTES} paths"
        )),
    }
}

#[derive(Args)]
#[command(next_help_heading = "The runs")]
pub struct RunFlags {
    /// With commas between, each like cubic, htcp_rs:use_hystart=0, or htcp_bulk@378daaa for the build of a commit [default: htcp_rs,htcp,cubic,bbr; for sweeps
    /// also reno,bic,highspeed,scalable; for loss also htcp_bulk; for taimd, taimd_rs with and without fast convergence, and reno]
    #[arg(long, value_delimiter = ',')]
    algorithms: Vec<Algorithm>,
    /// Build the kernel module in this folder, so that --algorithms can name its algorithm
    #[arg(long = "module", value_name = "DIR")]
    modules: Vec<PathBuf>,
    /// Runs of each, with start times and RTTs jittered [default: 5 for bench, and more where a verdict is close; 5 for taimd; else 1]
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
        if !self.modules.is_empty() {
            admit_own_modules();
        }
        Ok(Batch {
            modules: self.modules.clone(),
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

    pub fn defaults(&self) -> Defaults {
        Defaults {
            algorithms: self.algorithms.is_empty(),
            seeds: self.seeds.is_none(),
        }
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
