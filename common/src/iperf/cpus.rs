// SPDX-License-Identifier: GPL-2.0

//! The kernel handles packets in softirqs, often on another CPU than iperf3's, which counts only its own time.

use std::{collections::BTreeMap, fs};

/// A CPU is a limit if it idles for less than this share of a run.
const LEAST_IDLE: f64 = 0.1;
/// It is the network's doing if interrupts take this share.
const TELLING_INTERRUPTS: f64 = 0.3;

/// Each CPU's times so far, in the order of `/proc/stat`.
pub(super) struct Cpus(BTreeMap<String, [f64; 8]>);

impl Cpus {
    pub(super) fn now() -> Self {
        let text = fs::read_to_string("/proc/stat").unwrap_or_default();
        let cpu = |line: &str| {
            let (name, times) = line
                .split_once(' ')
                .filter(|(name, _)| name.starts_with("cpu") && *name != "cpu")?;
            Some((
                name.to_owned(),
                *Vec::from_iter(times.split(' ').flat_map(str::parse)).first_chunk()?,
            ))
        };
        Self(text.lines().filter_map(cpu).collect())
    }

    pub(super) fn has_busy_softirq_since(&self, then: &Self) -> bool {
        let pairs = self
            .0
            .iter()
            .filter_map(|(name, now)| Some((now, then.0.get(name)?)));
        pairs
            .map(|(now, then)| std::array::from_fn(|at| now[at] - then[at]))
            .any(|times: [f64; 8]| {
                let ([_, _, _, idle, iowait, irq, softirq, _], all) =
                    (times, times.iter().sum::<f64>());
                idle + iowait < LEAST_IDLE * all && irq + softirq > TELLING_INTERRUPTS * all
            })
    }
}
