// SPDX-License-Identifier: GPL-2.0

//! Carries out a plan. All of this runs inside a guest.

pub mod network;
mod shaping;
pub mod tcp_info;
pub mod trace;
pub mod traffic;

use crate::{
    algorithm::Algorithm,
    command,
    plan::Plan,
    recording::{Recording, Series},
};
use anyhow::{Context, Result};
use network::Network;
use std::{fs, thread, time::Duration};
use traffic::Transfer;

/// Samples are a tenth of a second apart, unless that would make more than this.
const MOST_SAMPLES: f64 = 4000.0;

/// Seconds since a run began, on the clock that the tracepoint uses.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    began: f64,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self::start_in(0.0)
    }

    /// Reads negative until then.
    fn start_in(seconds: f64) -> Self {
        Self {
            began: Self { began: 0.0 }.now() + seconds,
        }
    }

    pub fn now(self) -> f64 {
        let now = nix::time::ClockId::CLOCK_MONOTONIC
            .now()
            .expect("every kernel has a monotonic clock");
        Duration::from(now).as_secs_f64() - self.began
    }

    pub fn sleep_until(self, time: f64) {
        thread::sleep(Duration::from_secs_f64((time - self.now()).max(0.0)));
    }
}

/// Loads an algorithm's module, if it has one, and sets its parameters.
pub fn load(algorithm: &Algorithm) -> Result<()> {
    let available = fs::read_to_string("/proc/sys/net/ipv4/tcp_available_congestion_control")?;
    if !available
        .split_whitespace()
        .any(|name| name == algorithm.name)
    {
        command::run(&format!("modprobe tcp_{}", algorithm.name))?;
    }
    for (parameter, value) in &algorithm.parameters {
        fs::write(
            format!("/sys/module/tcp_{}/parameters/{parameter}", algorithm.name),
            value.to_string(),
        )
        .with_context(|| format!("{} refuses {parameter}={value}", algorithm.name))?;
    }
    Ok(())
}

pub fn run(plan: &Plan) -> Result<Recording> {
    plan.flows
        .iter()
        .try_for_each(|flow| load(&flow.algorithm))?;
    let traced = plan.flows.iter().any(|flow| flow.algorithm.is_ours());
    if traced {
        trace::enable()?;
    }
    let network = Network::build(plan)?;
    traffic::start_sink()?;

    let clock = Stopwatch::start_in(plan.stages[0].longest_rtt());
    let changes = network.follow_stages(clock);
    let transfers = (0..plan.flows.len())
        .map(|index| Transfer::start(plan, index, clock))
        .collect::<Result<Vec<_>>>()?;
    let mut flows: Vec<Series> = plan
        .flows
        .iter()
        .map(|flow| Series {
            algorithm: flow.algorithm.to_string(),
            ..Series::default()
        })
        .collect();
    let steps = (plan.duration * 10.0).min(MOST_SAMPLES).ceil();
    for step in 0..=steps as u32 {
        let time = plan.duration * f64::from(step) / steps;
        clock.sleep_until(time);
        for ((series, transfer), sender) in flows.iter_mut().zip(&transfers).zip(&plan.flows) {
            if time >= sender.start {
                series.samples.push(
                    tcp_info::read(&transfer.socket)?.sample(clock.now(), series.samples.last()),
                );
            }
        }
    }
    changes.join().expect("the stages do not panic")?;

    let events = if traced {
        trace::read(clock)?
    } else {
        Vec::new()
    };
    for (series, transfer) in flows.iter_mut().zip(transfers) {
        series.events = events
            .iter()
            .filter(|(port, _)| *port == transfer.port)
            .map(|(_, event)| event.clone())
            .collect();
        transfer.check()?;
    }
    Ok(Recording { flows })
}
