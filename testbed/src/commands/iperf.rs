// SPDX-License-Identifier: GPL-2.0

//! Compares algorithms with iperf3 over a real path.

use crate::{
    config::{algorithm::Algorithm, metric::Metric, units::Rate},
    metrics::{
        delay,
        results::{Experiment, Results, Run},
    },
    recording::iperf3,
};
use anyhow::{anyhow, ensure, Result};
use htcp_common::iperf::{self, Comparison, Glance, Limit, Shortfall, Test};
use htcp_common::terminal::remark;
use std::fs;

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
    /// For each stream.
    pub fq_rate: Option<Rate>,
    /// Go on although this machine's default leaves every socket paced.
    pub paced: bool,
}

impl Client {
    /// Returns the runs that finished, if any did, and what became of the others.
    pub fn measure(&self, algorithms: &[Algorithm], repeats: u32) -> Result<(Results, Shortfall)> {
        algorithms.iter().try_for_each(check_has_no_settings)?;
        let mut about = self.describe()?;
        let comparison = Comparison {
            test: Test {
                server: &self.server,
                port: self.port,
                seconds: self.seconds,
                omit: 0,
                streams: self.flows,
                is_reverse: false,
                block: 1 << 17,
                fq_rate: self.fq_rate.map(|rate| rate.0),
            },
            algorithms: algorithms.iter().map(|it| Some(it.name.clone())).collect(),
            repeats,
            beside: None,
            avoids_default: false,
            glance: |_| Glance::default(),
        };
        let metrics = METRICS
            .into_iter()
            .filter(|metric| metric.flows_needed() <= self.flows.into());
        let (mut runs, mut reports) = (Vec::<Run>::new(), Vec::new());
        let shortfall = comparison.run(|_, report| {
            let recording = iperf3::recording(&report)?;
            let algorithm = Algorithm::named(report.algorithm.as_deref().unwrap_or_default());
            let figure =
                |metric: Metric| (metric, metric.over(&recording, 0.0, self.seconds.into()));
            runs.push(Run {
                seed: 1 + runs.iter().filter(|run| run.algorithm == algorithm).count() as u64,
                figures: metrics.clone().map(figure).collect(),
                algorithm,
                recording,
            });
            reports.push(report);
            Ok(())
        })?;
        if runs.is_empty() {
            return Err(match shortfall.failures.into_iter().next() {
                Some((what, obstacle)) => obstacle.of(&what).into(),
                None => anyhow!("it was interrupted before any run had finished"),
            });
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
            shortfall,
        ))
    }

    /// iperf3 selects an algorithm only after it has connected, and BBR never hands pacing back.
    fn describe(&self) -> Result<String> {
        let about = format!("iperf3, {} flow(s), {} s", self.flows, self.seconds);
        if let Some(rate) = self.fq_rate {
            return Ok(format!("{about}, fq-rate {rate}"));
        }
        if !iperf::default_algorithm()?.starts_with("bbr") {
            return Ok(about);
        }
        ensure!(
            self.paced,
            "this machine's default is BBR, which leaves iperf3's sockets paced whatever they switch to; \
             run 'sudo sysctl net.ipv4.tcp_congestion_control=cubic' first, or add --paced to measure that"
        );
        Ok(about + ", all paced, as the default is BBR")
    }
}

fn check_has_no_settings(algorithm: &Algorithm) -> Result<()> {
    ensure!(
        algorithm.parameters.is_empty(),
        "algorithms: '{algorithm}' would change this machine's settings; set them yourself, with 'htcp-rs set' or under /sys/module"
    );
    Ok(())
}
