// SPDX-License-Identifier: GPL-2.0

//! Spans of live traffic, in each of which new connections had one algorithm.
//!
//! Connections that share a bottleneck affect each other, so giving each algorithm a part of them would flatter the
//! more aggressive. Whole spans do not (Spang and others, *Unbiased Experiments in Congested Networks*, 2021).

use super::contestant::{Contestant, Sample};
use super::verdict::{Outcome, Verdict};
use super::{setup::Setup, Report};
use crate::connections::Usage;
use crate::text::{failure, inert, percent, size};
use anyhow::Result;
use serde::{Deserialize, Serialize};
use std::collections::{btree_map::Entry, BTreeMap, BTreeSet};
use std::rc::Rc;

pub const OTHERS: &str = "the other connections";
/// With less in a span, its figures are those of a few round trips.
const LEAST_BYTES: u64 = 1_000_000;
/// Above this share of the bytes, connections from earlier spans are worth a warning, and above a half they spoil all.
const TELLING_SHARE: f64 = 0.2;

/// What one host has measured in one span. `--out` saves each in a file.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct Span {
    pub host: String,
    /// In seconds since 1970.
    pub start: u64,
    pub seconds: u32,
    /// The filter, or "the default".
    pub subject: String,
    pub algorithm: String,
    /// The algorithm's place in the list, and how often it comes before that.
    pub place: usize,
    pub copy: u32,
    /// The connections that began in this span, with its algorithm.
    pub switched: Usage,
    /// Those that an earlier span had switched.
    pub earlier: Usage,
    pub others: Usage,
    /// Reports of a connection's end that were lost.
    pub missed: u64,
}

impl Span {
    fn sample(&self) -> Option<Sample> {
        let Self {
            switched, others, ..
        } = self;
        Some(Sample {
            algorithm: Some(self.algorithm.clone()),
            copy: self.copy,
            throughput_bps: switched
                .throughput_bps()
                .filter(|_| switched.acked_bytes >= LEAST_BYTES)?,
            retransmits: Some(switched.retransmits as f64),
            retransmitted_share: switched.retransmitted_share(),
            added_delay_us: switched.added_delay_us(),
            beside: others.throughput_bps().map(|it| (OTHERS.to_owned(), it)),
            others_retransmitted_share: others.retransmitted_share(),
            others_added_delay_us: others.added_delay_us(),
            ..Sample::default()
        })
    }
}

/// Hosts that switch together may share a bottleneck, so their sums are one sample. The baseline's come first.
fn merged(spans: &[Span]) -> Result<Vec<Span>> {
    let mut by_start: BTreeMap<u64, Span> = BTreeMap::new();
    for span in spans {
        let same = by_start.get(&span.start).unwrap_or(span);
        if span.seconds != spans[0].seconds
            || (&same.algorithm, same.copy) != (&span.algorithm, span.copy)
        {
            return Err(failure(
                inert(&format!(
                    "the spans of {} are not those of the other folders",
                    span.host
                )),
                "merge only comparisons that had the same --algorithms and --time",
            ));
        }
        match by_start.entry(span.start) {
            Entry::Vacant(place) => _ = place.insert(span.clone()),
            Entry::Occupied(sum) => {
                let sum = sum.into_mut();
                sum.switched += span.switched;
                sum.earlier += span.earlier;
                sum.others += span.others;
            }
        }
    }
    let mut merged = Vec::from_iter(by_start.into_values());
    merged.sort_by_key(|it| it.place);
    Ok(merged)
}

impl Report {
    pub fn of_spans(spans: &[Span], mut warnings: Vec<String>, is_complete: bool) -> Result<Self> {
        let merged = merged(spans)?;
        let algorithms = Contestant::all(merged.iter().filter_map(Span::sample), &[], None);
        let sum = |figure: fn(&Span) -> u64| spans.iter().map(|it| figure(it) as f64).sum::<f64>();
        let (earlier, missed) = (sum(|it| it.earlier.acked_bytes), sum(|it| it.missed));
        let outlasting = earlier / (earlier + sum(|it| it.switched.acked_bytes)).max(1.0);
        let quiet = merged.len() - algorithms.iter().map(|it| it.runs.len()).sum::<usize>();
        let remarks = [
            (quiet > 0).then(|| {
                format!(
                    "There was too little traffic in {quiet} of {} spans, which are left out: new connections sent under {}.",
                    merged.len(),
                    size(LEAST_BYTES as f64)
                )
            }),
            (outlasting > TELLING_SHARE).then(|| {
                format!(
                    "Connections outlast the spans: {} of the bytes were sent in a later one, and are left out. Longer spans would help.",
                    percent(outlasting)
                )
            }),
            algorithms.iter().all(|it| it.beside.is_none()).then(|| "No connection that was not switched sent data, so harm to others was not measured.".to_owned()),
            (missed > 0.0).then(|| format!("The ends of {missed} connections were missed, as they came too fast.")),
        ];
        warnings.extend(remarks.into_iter().flatten());
        let listed = |part: fn(&Span) -> &str| {
            Vec::from_iter(BTreeSet::from_iter(spans.iter().map(part))).join(", ")
        };
        let setup = Setup::live(listed(|it| &it.host), listed(|it| &it.subject));
        let verdict = Rc::new(Verdict::of(
            setup,
            &algorithms,
            (outlasting > 0.5).then_some(Outcome::SpansTooShort),
        ));
        Ok(Self {
            is_complete,
            limits: Vec::new(),
            warnings,
            base_rtt_us: None,
            algorithms,
            verdicts: vec![Rc::clone(&verdict)],
            verdict,
            is_live: true,
        })
    }
}
