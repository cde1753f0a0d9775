// SPDX-License-Identifier: GPL-2.0

//! Compares algorithms with iperf3 over a real path.

use crate::{
    config::{algorithm::Algorithm, metric::Metric, units::Rate},
    metrics::{
        delay,
        results::{Experiment, Results, Run},
    },
    recording::iperf3,
    system::terminal::remark,
};
use anyhow::{ensure, Context, Error, Result};
use htcp_common::iperf::{self, Limit, Note, Test};
use std::{fs, thread, time::Duration};

/// Lets the server reopen, and the queue drain, between runs.
const PAUSE: Duration = Duration::from_secs(1);
const METRICS: [Metric; 4] = [
    Metric::Goodput,
    Metric::Retransmits,
    Metric::MeanRtt,
    Metric::Jain,
];

/// An iperf3 server and how to test against it.
pub struct Client {
    pub server: String,
    pub port: u16,
    pub seconds: u32,
    /// Streams, as in `iperf3 -P`.
    pub flows: u32,
}

#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options {
    /// For each stream.
    pub fq_rate: Option<Rate>,
    /// Go on although this machine's default leaves every socket paced.
    pub paced: bool,
}

impl Client {
    /// Runs each algorithm in turn, `repeats` times over, so that drift in the path hits all alike.
    /// Returns the runs that finished, if any did, and why the others did not.
    pub fn measure(
        &self,
        algorithms: &[Algorithm],
        repeats: u64,
        options: Options,
    ) -> Result<(Results, Vec<Error>)> {
        algorithms.iter().try_for_each(check_selectable)?;
        iperf::check_route(&self.server)?;
        let mut about = self.describe(options)?;
        let test = Test {
            server: &self.server,
            port: self.port,
            seconds: self.seconds,
            omit: 0,
            streams: self.flows,
            is_reverse: false,
            block: 1 << 17,
            fq_rate: options.fq_rate.map(|rate| rate.0),
        };
        let metrics = METRICS
            .into_iter()
            .filter(|metric| metric.flows_needed() <= self.flows.into());
        let (mut runs, mut reports, mut failures) = (Vec::new(), Vec::new(), Vec::new());
        for seed in 1..=repeats {
            for algorithm in algorithms {
                remark(format!(
                    "iperf3 -C {algorithm}, {} s, run {seed} of {repeats}",
                    self.seconds
                ));
                match iperf3::run(&test, &algorithm.name)
                    .and_then(|run| Ok((iperf3::recording(&run)?, run)))
                {
                    Ok((recording, report)) => {
                        reports.push(iperf::Run {
                            note: Note::of_this_host(),
                            ..report
                        });
                        let figure = |metric: Metric| {
                            (metric, metric.over(&recording, 0.0, self.seconds.into()))
                        };
                        let figures = metrics.clone().map(figure).collect();
                        runs.push(Run {
                            algorithm: algorithm.clone(),
                            seed,
                            figures,
                            recording,
                        });
                    }
                    Err(error) => failures.push(error),
                }
                thread::sleep(PAUSE);
            }
            if runs.is_empty() && !failures.is_empty() {
                return Err(failures.remove(0));
            }
        }
        for (limit, count) in iperf::limits(reports.iter())
            .into_iter()
            .filter(|(limit, _)| *limit != Limit::Cap)
        {
            let sentence = limit.sentence(count, reports.len());
            remark(format!("warning: {sentence} {}", limit.fix()));
            about += &format!(". {}", sentence.trim_end_matches('.'));
        }
        runs.sort_by_key(|run| {
            algorithms
                .iter()
                .position(|algorithm| *algorithm == run.algorithm)
        });
        let least_us = delay::least_rtt_us(&runs);
        for run in &mut runs {
            let added = delay::on_real_path(&run.recording, least_us);
            run.figures
                .extend(Metric::OF_DELAY.map(|metric| (metric, metric.of_delays(added.clone()))));
        }
        let experiment = Experiment {
            name: self.server.clone(),
            about,
            scenario: None,
            figures: metrics.chain(Metric::OF_DELAY).map(Into::into).collect(),
            sweep: None,
            runs,
        };
        let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?
            .trim()
            .to_owned();
        Ok((
            Results::new(kernel, "unknown".to_owned(), vec![experiment]),
            failures,
        ))
    }

    /// iperf3 selects an algorithm only after it has connected, and BBR never hands pacing back.
    fn describe(&self, options: Options) -> Result<String> {
        let about = format!("iperf3, {} flow(s), {} s", self.flows, self.seconds);
        if let Some(rate) = options.fq_rate {
            return Ok(format!("{about}, fq-rate {rate}"));
        }
        let default = fs::read_to_string("/proc/sys/net/ipv4/tcp_congestion_control")?;
        if !default.starts_with("bbr") {
            return Ok(about);
        }
        ensure!(
            options.paced,
            "this machine's default is BBR, which leaves iperf3's sockets paced whatever they switch to; \
             run 'sudo sysctl net.ipv4.tcp_congestion_control=cubic' first, or add --paced to measure that"
        );
        Ok(about + ", all paced, as the default is BBR")
    }
}

fn check_selectable(algorithm: &Algorithm) -> Result<()> {
    ensure!(
        algorithm.parameters.is_empty(),
        "algorithms: '{algorithm}' would change this machine's settings; set them yourself, with 'htcp-rs set' or under /sys/module"
    );
    iperf::check_selectable(&algorithm.name).context("algorithms")
}
