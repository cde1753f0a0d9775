// SPDX-License-Identifier: GPL-2.0

//! The command line. The help, the manual and the completions all come from here.

use crate::backend::Backend;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

/// Load, tune and watch H-TCP congestion control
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
  sudo htcp-rs load                        register htcp_rs, and change no setting
  sudo iperf3 -c HOST -C htcp_rs           try it on one transfer
  sudo htcp-rs load --default              use it for all new connections
  sudo htcp-rs status                      see what holds each connection back
  sudo htcp-rs unload                      put the earlier default back"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Register htcp_rs, htcp_bulk and taimd_rs with the kernel, or replace another build of them
    ///
    /// No process stays behind, and repeating it does no harm. When a build is replaced, open
    /// connections keep the old code and new ones get the new. If that fails, the old build stays.
    #[command(after_help = "\
Examples:
  sudo htcp-rs load --allow                let any user's applications select them
  sudo htcp-rs load --default=taimd_rs     use TAIMD for all new connections
  sudo htcp-rs load --backend bpf          use BPF although a module is installed")]
    Load(Load),

    /// Unregister them, and put the earlier default back
    ///
    /// With BPF, open connections keep the code until they close. A module can go only once they
    /// have closed.
    #[command(after_help = "Examples:\n  sudo htcp-rs unload")]
    Unload {
        /// Leave the other back end alone
        #[arg(long)]
        backend: Option<Backend>,
    },

    /// Change parameters, on open connections too
    #[command(after_help = format!("{}
Examples:
  sudo htcp-rs set use_hystart=0           until the next reboot
  sudo htcp-rs set --save delta_milli=50   from now on", crate::catalog::described()))]
    Set {
        /// A parameter and its new value
        #[arg(required = true, value_name = "NAME=VALUE")]
        settings: Vec<String>,
        /// Keep them over a reboot, in /etc/modprobe.d/htcp-rs.conf
        #[arg(long)]
        save: bool,
    },

    /// Show what is loaded, and what holds each connection back
    ///
    /// It watches this network namespace's connections for a second. The limit on each is the
    /// congestion window, the receiver, the send buffer or the application.
    #[command(after_help = "\
Examples:
  sudo htcp-rs status
  sudo htcp-rs status --json | jq '.connections[] | {dest, rate_bps, limit}'")]
    Status {
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },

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
}
