// SPDX-License-Identifier: GPL-2.0

//! The command line. The help, the manual and the completions all come from here.

use crate::{backend::Backend, selection::Filter};
use clap::{value_parser, ArgGroup, Args, Parser, Subcommand};
use htcp_common::units;
use std::{ffi::OsString, path::PathBuf};

/// Check a host, compare congestion control on your path, and load, tune and watch H-TCP
///
/// H-TCP (htcp_rs) is TCP congestion control for fast, long paths. htcp_bulk also keeps its rate through
/// random loss, and TAIMD (taimd_rs) is a smooth one for streaming. Each runs as a kernel module where
/// one is installed, and otherwise as BPF, which this command carries.
#[derive(Parser)]
#[command(
    name = "htcp-rs",
    version = crate::release::described(),
    after_help = "\
Examples:
  htcp-rs check --rate 10G --rtt 80ms      can this host fill that path?
  sudo htcp-rs load                        register the algorithms, and change no setting
  sudo htcp-rs compare HOST                do they help on the path to 'iperf3 -s' there?
  sudo htcp-rs select htcp_bulk --port 443 try one of them on one service
  sudo htcp-rs compare --live --port 443   judge it on that service's own traffic
  sudo htcp-rs load --default --save       use htcp_rs for all new connections, from now on
  sudo htcp-rs status                      see what holds each connection back
  sudo htcp-rs unload                      put the earlier default back"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Say whether this host can fill a path, and how to fix what falls short
    ///
    /// It looks at socket buffers, TCP's memory and options, the qdiscs, the MTU and offloads. It changes nothing, needs
    /// no root, and exits with 1 if something falls short. Run it on both hosts.
    #[command(after_help = "\
Examples:
  htcp-rs check --rate 10gbit --rtt 80ms
  htcp-rs check --rate 10gbit --rtt 80ms --sysctl | sudo tee /etc/sysctl.d/80-buffers.conf")]
    Check(Check),

    /// Compare algorithms, with iperf3 to your own server or on this host's own traffic
    ///
    /// The algorithms take turns, so that a drift in the path affects all alike. The verdict is on
    /// throughput, added delay and retransmits, each with a 95% confidence interval. A run that fails is
    /// tried again, and if it keeps failing the exit status is 1. Ctrl-C reports the runs that have finished.
    ///
    /// With --live it sends nothing. It gives new connections each algorithm in turn, for spans of time in random order, and
    /// measures those and all others. Hosts with the same options switch together. However it ends, the host is as before.
    #[command(after_help = "\
Examples:
  sudo htcp-rs compare HOST                       HOST runs 'iperf3 -s'
  sudo htcp-rs compare HOST -P 4 --out report     keep the runs, and a page with plots
  sudo htcp-rs compare HOST --beside cubic        HOST also runs 'iperf3 -s -p 5202'
  sudo htcp-rs compare --live --unit nginx        the default against htcp_bulk, for two hours
  htcp-rs compare --from web1/ web2/              merge what --live --out has saved on each host
  htcp-rs compare --from cubic-*.json bulk-*.json read what 'iperf3 --json' has printed")]
    Compare(Compare),

    /// Register htcp_rs, htcp_bulk and taimd_rs with the kernel, or replace another build of them
    ///
    /// No process stays behind, and repeating it does no harm. When a build is replaced, open
    /// connections keep the old code and new ones get the new. If that fails, the old build stays.
    /// Saved settings and selections are applied, also to what is already loaded.
    #[command(after_help = "\
Examples:
  sudo htcp-rs load --allow                let any user's applications select them
  sudo htcp-rs load --default=taimd_rs     use TAIMD for all new connections
  sudo htcp-rs load --default --save       keep the default over a reboot
  sudo htcp-rs load --backend bpf          use BPF although a module is installed")]
    Load(Load),

    /// Unregister them, remove the selections, and put the earlier default back
    ///
    /// With BPF, open connections keep the code until they close. A module can go only once they
    /// have closed.
    #[command(after_help = "Examples:\n  sudo htcp-rs unload")]
    Unload(Unload),

    /// Give an algorithm to only some new connections
    ///
    /// A connection must pass all parts of the filter. It may be made or accepted, in any network namespace. Where
    /// selections overlap, the newest counts. No process stays behind, and a selection outlasts its service's restart.
    #[command(after_help = "\
Examples:
  sudo htcp-rs select htcp_bulk --unit nginx --save     one service, from now on
  sudo htcp-rs select htcp_bulk --to 198.51.100.0/24    one remote network, until the next reboot
  sudo htcp-rs select --remove --unit nginx --save      undo the first
  sudo htcp-rs select --remove                          remove them all")]
    Select(Select),

    /// Count every connection, and keep Prometheus metrics in a file, until interrupted
    ///
    /// It covers all algorithms and all network namespaces. The unit htcp-rs-watch runs it.
    #[command(
        after_help = "Examples:\n  sudo htcp-rs watch --textfile /var/lib/prometheus/node-exporter/htcp-rs-watch.prom"
    )]
    Watch(Watch),

    /// Change parameters, on open connections too
    #[command(after_help = format!("{}
Examples:
  sudo htcp-rs set use_hystart=0           until the next reboot
  sudo htcp-rs set --save delta_milli=50   from now on", crate::catalog::described()))]
    Set(Set),

    /// Show what is loaded, and what holds each connection back
    ///
    /// It watches the connections for a second, or up to three if loss may be the limit. Without root it cannot tell the version of BPF, name other
    /// users' applications, or look into other network namespaces.
    #[command(after_help = "\
Examples:
  sudo htcp-rs status --all
  sudo htcp-rs status --json | jq '.connections[] | {dest, rate_bps, limit}'
  htcp-rs status --expect htcp_bulk || echo 'it has fallen back'")]
    Status(Status),

    /// Show each backoff as it happens, until interrupted
    ///
    /// Delta is the time since the last backoff, alpha is the segments by which the window was
    /// growing in each round trip, and beta is the share of the window that is kept.
    #[command(after_help = "\
Examples:
  sudo htcp-rs trace
  sudo timeout 60 htcp-rs trace --json >backoffs.jsonl")]
    Trace {
        /// Print one JSON object on each line
        #[arg(long)]
        json: bool,
    },

    /// Print the completions for a shell
    #[command(after_help = "Examples:\n  source <(htcp-rs completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },

    /// Write the manual pages into a folder
    #[command(after_help = "Examples:\n  sudo htcp-rs manual /usr/local/share/man/man1")]
    Manual {
        /// It is made if need be
        folder: PathBuf,
    },
}

#[derive(Args)]
pub struct Load {
    /// Make it the default for new connections
    #[arg(long, value_name = "ALGORITHM", num_args = 0..=1, default_missing_value = "htcp_rs")]
    #[arg(value_parser = crate::catalog::ALGORITHMS.map(|algorithm| algorithm.name))]
    pub default: Option<String>,
    /// Let applications without privilege select them
    #[arg(long)]
    pub allow: bool,
    /// Without this: the one in use, else the module if it is installed, else BPF
    #[arg(long)]
    pub backend: Option<Backend>,
    /// Show all that libbpf and the verifier say
    #[arg(long)]
    pub verbose: bool,
    /// Keep --default and --allow over a reboot
    #[arg(long)]
    pub save: bool,
    #[command(flatten)]
    pub change: Change,
}

/// What every command that can change something takes.
#[derive(Args, Clone, Copy)]
pub struct Change {
    /// Say what would change, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Print one JSON object, whose "changed" is true or false
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Unload {
    /// Leave the other back end alone
    #[arg(long)]
    pub backend: Option<Backend>,
    /// Also forget what 'load --save' and 'select --save' have kept
    #[arg(long)]
    pub save: bool,
    #[command(flatten)]
    pub change: Change,
}

#[derive(Args)]
pub struct Select {
    /// Any that the kernel has
    #[arg(required_unless_present = "remove")]
    pub algorithm: Option<String>,
    #[command(flatten)]
    pub filter: Filter,
    /// Remove the selection with this filter. Without one, remove all, or all of ALGORITHM
    #[arg(long)]
    pub remove: bool,
    /// Keep the change over a reboot, in /etc/htcp-rs/selections.json
    #[arg(long)]
    pub save: bool,
    #[command(flatten)]
    pub change: Change,
}

#[derive(Args)]
pub struct Watch {
    /// A file in node_exporter's textfile folder, which is replaced in one step
    #[arg(long, value_name = "FILE")]
    pub textfile: PathBuf,
    /// How often to write it, in seconds or as in 2min
    #[arg(long, default_value = "15", value_parser = duration)]
    pub interval: u32,
}

#[derive(Args)]
pub struct Set {
    /// A parameter and its new value
    #[arg(required = true, value_name = "NAME=VALUE")]
    pub settings: Vec<String>,
    /// Keep them over a reboot, in /etc/modprobe.d/htcp-rs.conf
    #[arg(long)]
    pub save: bool,
    #[command(flatten)]
    pub change: Change,
}

#[derive(Args)]
pub struct Status {
    /// Cover the connections of every algorithm, as a filter also does
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub filter: Filter,
    /// Cover every network namespace that has a process or a name
    #[arg(long)]
    pub all_namespaces: bool,
    /// List only this many connections, the fastest; JSON has them all
    #[arg(long, value_name = "COUNT", default_value_t = 20)]
    pub top: usize,
    /// Exit with 1 unless this is loaded, and is the default or has a selection or a route
    #[arg(long, value_name = "ALGORITHM")]
    pub expect: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print metrics of every algorithm, for node_exporter's textfile collector
    #[arg(long, conflicts_with = "json")]
    pub prometheus: bool,
}

#[derive(Args)]
pub struct Check {
    /// The rate to reach, as in 10gbit or 125MB/s
    #[arg(long, value_parser = rate)]
    pub rate: f64,
    /// The path's round-trip time, as in 80ms
    #[arg(long, value_parser = rtt)]
    pub rtt: f64,
    /// The connections that share the rate
    #[arg(long, short = 'P', default_value_t = 1, value_parser = value_parser!(u32).range(1..=10_000))]
    pub streams: u32,
    /// The interface that the path leaves by; without this, the default route's
    #[arg(long, short, value_name = "NAME")]
    pub interface: Option<OsString>,
    /// Print the settings, raised where they fall short, as a file for /etc/sysctl.d
    #[arg(long, conflicts_with = "json")]
    pub sysctl: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(mut_arg("port", |it| it.short('p').help("The port of 'iperf3 -s', if it is not 5201. With --live, only the connections whose server has this port")))]
#[command(group(ArgGroup::new("part").args(["unit", "cgroup", "to"]).multiple(true).requires("live").conflicts_with_all(["host", "from"])))]
pub struct Compare {
    /// The host where 'iperf3 -s' runs
    #[arg(required_unless_present_any = ["from", "live"])]
    pub host: Option<String>,
    /// Judge on this host's own traffic: the connections that pass the filter, or else those that get the default
    #[arg(long, conflicts_with_all = ["host", "from", "streams", "omit", "reverse", "beside"])]
    pub live: bool,
    #[command(flatten)]
    pub filter: Filter,
    /// Run nothing, and report on iperf3's JSON in these files, or in folders that --out has made
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[arg(conflicts_with_all = ["host", "algorithms", "repeats", "streams", "time", "omit", "port", "reverse", "beside"])]
    pub from: Vec<PathBuf>,
    /// The first is the baseline. Without this: the default, htcp_bulk, htcp_rs, and bbr and cubic if they can be selected. With --live: the default, and the selected one or htcp_bulk
    #[arg(long, short = 'C', value_delimiter = ',', value_name = "LIST")]
    pub algorithms: Vec<String>,
    /// Runs of each algorithm [default: 4, or 12 spans with --live]
    #[arg(long, value_parser = value_parser!(u32).range(1..=1000))]
    pub repeats: Option<u32>,
    /// Connections in each run
    #[arg(long, short = 'P', default_value_t = 1, value_parser = value_parser!(u32).range(1..=128))]
    pub streams: u32,
    /// The length of each run, in seconds or as in 2min [default: 15, or 5min for a span of --live]
    #[arg(long, short, value_parser = duration)]
    pub time: Option<u32>,
    /// Seconds before that, which are left out as the start
    #[arg(long, short = 'O', default_value_t = 3, value_parser = value_parser!(u32).range(..=60))]
    pub omit: u32,
    /// Also measure what a flow of this algorithm keeps beside each one. That takes a second 'iperf3 -s' on the server, and twice the time
    #[arg(long, value_name = "ALGORITHM")]
    pub beside: Option<String>,
    /// The second server's port; without this, the one after --port
    #[arg(long, value_name = "PORT", requires = "beside")]
    pub beside_port: Option<u16>,
    /// Have the server send. Its algorithms then count, so both hosts need them loaded
    #[arg(long, short = 'R')]
    pub reverse: bool,
    /// Save the runs, this host's settings and report.html in this new or empty folder
    #[arg(long, value_name = "FOLDER")]
    pub out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

fn within(value: f64, least: f64, most: f64, range: &str) -> Result<f64, String> {
    (least..=most)
        .contains(&value)
        .then_some(value)
        .ok_or(format!("it is out of range; use {range}"))
}

fn rate(text: &str) -> Result<f64, String> {
    within(units::bits_per_second(text)?, 1e3, 1e13, "1kbit to 10tbit")
}

fn rtt(text: &str) -> Result<f64, String> {
    within(units::seconds(text)?, 1e-6, 10.0, "1us to 10s")
}

fn duration(text: &str) -> Result<u32, String> {
    let seconds = text.parse().or_else(|_| units::seconds(text))?;
    within(seconds, 1.0, 86_400.0, "1 s to 24 hours").map(|seconds| seconds.round() as u32)
}
