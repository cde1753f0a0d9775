// SPDX-License-Identifier: GPL-2.0

//! What a trace's numbers mean.

use crate::rows::{lines, Row, Rows};
use crate::Steps;
use anyhow::{bail, ensure, Context, Result};
use std::{fs::File, io::Read, path::Path};

pub const MOST_LINES: usize = 20_000_000;
pub const MOST_BYTES: u64 = 512 << 20;
/// One chance in Mahimahi's format carries a packet of 1500 bytes, here with its Ethernet header.
const CHANCE_BITS: f64 = 1514.0 * 8.0;
/// The time between the values of a delay trace that has no times.
const DELAY_STEP: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Its steps are in bits a second.
    Rate,
    /// Its steps are in seconds, over the least delay in the file.
    Delay,
}

pub fn read(path: &Path, kind: Kind) -> Result<Steps> {
    let file = File::open(path).context("cannot open it; check its name and its folder")?;
    let too_large = || {
        format!(
            "it is over the limit of {} MiB; cut it to the part that a run uses",
            MOST_BYTES >> 20
        )
    };
    ensure!(file.metadata()?.len() <= MOST_BYTES, too_large());
    let mut bytes = Vec::new();
    file.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MOST_BYTES, too_large());
    parse(&bytes, kind)
}

pub fn parse(bytes: &[u8], kind: Kind) -> Result<Steps> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    ensure!(
        !text.contains('\0'),
        "it is not text; unpack it, or save it as CSV in UTF-8"
    );
    ensure!(
        lines(&text).nth(MOST_LINES).is_none(),
        "it is over the limit of {} million lines; cut it to the part that a run uses",
        MOST_LINES / 1_000_000
    );
    let mut reader = Rows::default();
    let mut numbered = (1..).zip(lines(&text));
    let first = numbered.find_map(|(line, text)| reader.take(line, text).transpose());
    let first = first.context("it has no numbers; is it a trace?")??;
    if let Some((line, header)) = reader.header {
        check_units(header, kind, first.second.is_some())
            .with_context(|| format!("line {line}"))?;
    }
    let rest = numbered.filter_map(|(line, text)| reader.take(line, text).transpose());
    let rows = [Ok(first)].into_iter().chain(rest);
    let steps = match (kind, first.second) {
        (Kind::Rate, None) => Steps::new(chances(rows)?).map(Steps::lumped),
        (Kind::Rate, Some(_)) => Steps::new(timed(rows, 1e6)?),
        (Kind::Delay, Some(_)) => Steps::new(timed(rows, 1e-3)?).map(Steps::excess),
        (Kind::Delay, None) => {
            let values: Result<Vec<f64>> = rows.map(|row| Ok(row?.first * 1e-3)).collect();
            Steps::even(DELAY_STEP, values?).map(Steps::excess)
        }
    };
    let steps = steps.filter(|steps| steps.period() >= 1e-3);
    steps.context("it lasts for less than 1 ms; are its times in seconds?")
}

/// A header is not obeyed, so one that names other units than the format's must not pass.
fn check_units(header: &str, kind: Kind, is_timed: bool) -> Result<()> {
    const MILLISECONDS: &[&str] = &["ms", "msec", "millis", "milliseconds"];
    const FINER: &[&str] = &["us", "µs", "usec", "microseconds", "ns", "nanoseconds"];
    const SECONDS: &[&str] = &["s", "sec", "secs", "seconds"];
    const MEGABITS: &[&str] = &["mbit", "mbits", "mbps"];
    const OTHER_RATES: &[&str] = &[
        "bps", "bit", "bits", "kbps", "kbit", "kbits", "gbps", "gbit", "gbits", "bytes", "kb",
    ];
    let lower = header.replace("MB/s", "bytes").to_lowercase();
    let words = Vec::from_iter(lower.split(|c: char| !c.is_alphabetic()));
    let count = |units: &[&str]| words.iter().filter(|word| units.contains(word)).count();
    let (others, format) = match (kind, is_timed) {
        (Kind::Rate, true) => (
            count(MILLISECONDS) + count(OTHER_RATES),
            "seconds and Mbit/s",
        ),
        (Kind::Rate, false) => (
            count(SECONDS) + count(MEGABITS) + count(OTHER_RATES),
            "the times of packets in ms, or two columns of seconds and Mbit/s",
        ),
        (Kind::Delay, true) => (
            count(MILLISECONDS).saturating_sub(1) + count(SECONDS).saturating_sub(1),
            "seconds and ms",
        ),
        (Kind::Delay, false) => (count(SECONDS), "delays in ms"),
    };
    ensure!(
        others + count(FINER) == 0,
        "the header names other units than the format's; convert the file to {format}"
    );
    Ok(())
}

/// Mahimahi's format: each line is a chance for one packet, at a time in ms.
fn chances(rows: impl Iterator<Item = Result<Row>>) -> Result<Vec<(f64, f64)>> {
    const HINT: &str = "one column is read as the times of packets in whole ms, so a list of rates needs a column of seconds before it";
    let (mut steps, mut latest) = (Vec::<(f64, f64)>::new(), 0.0);
    for row in rows {
        let Row {
            line, first: time, ..
        } = row?;
        ensure!(
            time.fract() == 0.0,
            "line {line}: {time} is not a whole number; {HINT}"
        );
        ensure!(
            time >= latest,
            "line {line}: the time goes back from {latest} to {time}; {HINT}"
        );
        latest = time;
        let end = time.max(1.0) / 1e3;
        match steps.last_mut() {
            Some((last, bits)) if *last == end => *bits += CHANCE_BITS,
            _ => steps.push((end, CHANCE_BITS)),
        }
    }
    ensure!(latest > 0.0, "all its times are 0; {HINT}");
    let mut start = 0.0;
    for (end, bits) in &mut steps {
        *bits /= *end - std::mem::replace(&mut start, *end);
    }
    Ok(steps)
}

/// Each value holds from its time until the next line's, and the last for as long as the one before it.
fn timed(rows: impl Iterator<Item = Result<Row>>, unit: f64) -> Result<Vec<(f64, f64)>> {
    let (mut steps, mut origin, mut latest, mut length) = (Vec::<(f64, f64)>::new(), 0.0, 0.0, 1.0);
    for row in rows {
        let Row {
            line,
            first: time,
            second,
        } = row?;
        match steps.last_mut() {
            None => origin = time,
            Some(_) if time < latest => bail!("line {line}: the time goes back from {latest} to {time}; sort the file by time"),
            Some(_) if time == latest => bail!("line {line}: the time {time} has two values; keep one, or give the times more decimals"),
            Some((end, _)) => (*end, length) = (time - origin, time - latest),
        }
        latest = time;
        steps.push((time - origin + length, second.unwrap_or_default() * unit));
    }
    Ok(steps)
}
