// SPDX-License-Identifier: GPL-2.0

//! Sends while instructions are counted: in the hooks by `testbed/meter/`, or in the whole guest.

use super::emulation::{self, network, traffic, Stopwatch};
use crate::{
    plan::Plan,
    recording::Recording,
    system::{command, terminal::say},
    words::algorithm::{OURS, REFERENCE},
    words::scenario::Extended,
};
use anyhow::{Context, Result};
use std::{env, fs, net::Shutdown, thread, time::Duration};

/// Set in a guest that is to meter the BPF back end.
pub(crate) const AS_BPF: &str = "HTCP_METER_BPF";

/// Sends over the plan's path with each algorithm in turn. This runs in the guest.
pub fn send_metered(plan: &Plan) -> Result<()> {
    if env::var_os(AS_BPF).is_some() {
        command::run("htcp-rs load --backend bpf")?;
    } else {
        command::run("modprobe tcp_htcp_rs")?;
    }
    command::run("modprobe -a tcp_htcp tcp_meter")?;
    network::Network::build(plan)?;
    traffic::start_sink()?;
    let source = traffic::Source::new(plan.stages[0].bits_per_second)?;
    // The module's guest counts the reference.
    let count = if env::var_os(AS_BPF).is_some() { 1 } else { 2 };
    for name in &[OURS, REFERENCE][..count] {
        let socket = traffic::connect(&format!("meter_{name}"))?;
        source.send_until(&socket, Stopwatch::start(), plan.duration)?;
        socket.shutdown(Shutdown::Write)?;
        // Lets the socket drain and go, so that the meter can be unloaded.
        thread::sleep(Duration::from_secs(10));
    }
    command::run("rmmod tcp_meter").map(drop)
}

/// What comes before the count in the guest's output.
pub(crate) const COUNTED: &str = "instructions: ";

/// Under QEMU's `-icount shift=0` an instruction takes a nanosecond, so time that is not idle counts them.
fn busy_seconds() -> Result<f64> {
    let text = fs::read_to_string("/proc/uptime")?;
    let (up, idle) = text
        .trim()
        .split_once(' ')
        .context("/proc/uptime has one field")?;
    Ok(up.parse::<f64>()? - idle.parse::<f64>()?)
}

/// Carries out the plan, and prints the count between `from` and its end. This runs in the guest.
pub(crate) fn count_whole_guest(plan: &Extended<Plan>, from: f64) -> Result<Recording> {
    let (until, mut counter) = (plan.duration, None);
    let recording = emulation::run_with(plan, |clock| {
        let busy_at = move |time: f64| {
            clock.sleep_until(time);
            busy_seconds()
        };
        counter = Some(thread::spawn(move || {
            let before = busy_at(from)?;
            anyhow::Ok(busy_at(until)? - before)
        }));
    })?;
    let busy = counter
        .context("the run never began")?
        .join()
        .expect("counting does not panic")?;
    say(format!("{COUNTED}{:.0}", busy * 1e9));
    Ok(recording)
}
