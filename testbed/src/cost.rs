// SPDX-License-Identifier: GPL-2.0

//! Counts the instructions that each ACK costs in the hooks, on Debian's own
//! kernel under QEMU's `-icount`, with real traffic. `src/tcp/meter.rs` counts.

use crate::{
    algorithm::{Algorithm, OURS, REFERENCE},
    command,
    emulation::{network, traffic, Stopwatch},
    guest::{Boot, Lab},
    plan::Plan,
    report::Table,
    runner::Job,
    scenario,
};
use anyhow::{Context, Result};
use rayon::prelude::*;
use std::{net::Shutdown, thread, time::Duration};

/// ACKs of two segments, and of 44.
const PATHS: [&str; 2] = [
    "rate = '50mbit'\nrtt = '82ms'\nqueue = '25%'\nsegs = 1\nduration = '8s'",
    "rate = '1gbit'\nrtt = '100ms'\nqueue = '25%'\nsegs = 44\nduration = '8s'",
];

/// Sends over the plan's path with each algorithm in turn. This runs in the guest.
pub fn send_metered(plan: &Plan) -> Result<()> {
    command::run("modprobe -a tcp_htcp_rs tcp_htcp tcp_meter")?;
    network::Network::build(plan)?;
    traffic::start_sink()?;
    let source = traffic::Source::new(plan.stages[0].bits_per_second)?;
    for name in [OURS, REFERENCE] {
        let socket = traffic::connect(&format!("meter_{name}"))?;
        source.send_until(&socket, Stopwatch::start(), plan.duration)?;
        socket.shutdown(Shutdown::Write)?;
        // Lets the socket drain and go, so that the meter can be unloaded.
        thread::sleep(Duration::from_secs(10));
    }
    command::run("rmmod tcp_meter").map(drop)
}

/// Instructions for each ACK, from the meter's line in the kernel's log.
fn per_ack(log: &str, name: &str, phase: &str) -> Option<f64> {
    let (_, totals) = log.split_once(&format!("tcp_meter: total {name} {phase} "))?;
    let mut numbers = totals
        .split_whitespace()
        .map(|number| number.parse::<f64>().ok());
    let (acks, instructions) = (numbers.next()??, numbers.next()??);
    (acks > 0.0).then_some(instructions / acks)
}

/// The counts, and the highest ratio of ours to the reference's.
pub fn measure() -> Result<(Table, f64)> {
    let lab = Lab::prepare("stock")?;
    let run = |path: &&str| {
        let scenario = scenario::parse("cost", path.as_bytes())?;
        let job = Job::Meter(scenario.plan(&Algorithm::named(OURS), 0));
        Ok((
            Boot::new(&lab)
                .run::<crate::recording::Recording>(&job)?
                .log,
            scenario,
        ))
    };
    let (mut rows, mut worst) = (Vec::new(), 0.0_f64);
    for (log, scenario) in PATHS.par_iter().map(run).collect::<Result<Vec<_>>>()? {
        for phase in ["slow_start", "avoidance"] {
            let count = |name| {
                per_ack(&log, name, phase)
                    .with_context(|| format!("the meter saw no ACK of {name} in {phase}"))
            };
            let (ours, reference) = (count(OURS)?, count(REFERENCE)?);
            worst = worst.max(ours / reference);
            let path = format!(
                "{}, {}, segs {}",
                scenario.rate,
                scenario.rtt,
                scenario.segments()
            );
            rows.push(vec![
                path,
                phase.replace('_', " "),
                format!("{ours:.1}"),
                format!("{reference:.1}"),
                format!("{:.2}", ours / reference),
            ]);
        }
    }
    let header = [
        &format!("Linux {}", lab.release),
        "instructions for each ACK in",
        OURS,
        REFERENCE,
        "ratio",
    ];
    Ok((
        Table {
            header: header.map(String::from).to_vec(),
            rows,
        },
        worst,
    ))
}
