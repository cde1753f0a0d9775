// SPDX-License-Identifier: GPL-2.0

//! Collects the module's tracepoints from tracefs.

use super::Stopwatch;
use crate::recording::Event;
use anyhow::{Context, Result};
use std::{fs, path::Path};

const TRACING: &str = "/sys/kernel/tracing";

pub fn enable() -> Result<()> {
    for (file, value) in [
        ("trace_clock", "mono"),
        ("buffer_size_kb", "4096"),
        ("events/tcp_htcp_rs/enable", "1"),
    ] {
        fs::write(Path::new(TRACING).join(file), value)
            .with_context(|| format!("writing {file} in tracefs"))?;
    }
    Ok(())
}

/// The events so far, each with its connection's own port. Of very many, the latest remain.
pub fn read(clock: Stopwatch) -> Result<Vec<(u16, Event)>> {
    let text = fs::read_to_string(Path::new(TRACING).join("trace"))?;
    let lines = text.lines().filter(|line| line.contains(": htcp_"));
    lines
        .map(|line| {
            parse(line, clock).with_context(|| format!("a trace line of an unknown form: {line}"))
        })
        .collect()
}

fn parse(line: &str, clock: Stopwatch) -> Option<(u16, Event)> {
    let (head, fields) = line.split_once(": htcp_")?;
    let text = |name: &str| {
        fields
            .split(' ')
            .find_map(|field| field.strip_prefix(name)?.strip_prefix('='))
    };
    let number = |name: &str| text(name)?.parse::<u32>().ok();
    let event = Event {
        t: ((head.rsplit(' ').next()?.parse::<f64>().ok()? - clock.began) * 1e6).round() / 1e6,
        cwnd: number("cwnd")?,
        ssthresh: number("ssthresh")?,
        delta_us: number("delta_us")?,
        alpha: f64::from(number("alpha_milli")?) / 1e3,
        beta: f64::from(number("beta_milli")?) / 1e3,
        rtt_min_us: number("rtt_min_us")?,
        rtt_max_us: number("rtt_max_us")?,
        throughput_bps: text("throughput_bps")?.parse().ok()?,
        reason: text("reason")?.to_owned(),
    };
    Some((text("src")?.rsplit(':').next()?.parse().ok()?, event))
}
