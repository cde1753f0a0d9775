// SPDX-License-Identifier: GPL-2.0

//! Refuses what cannot be run, before any guest starts.

mod additions;
mod work;

use crate::words::{
    algorithm::{Algorithm, OURS},
    metric::Metric,
    scenario::{Aqm, Scenario, Span, Window},
    units::{Rate, Share, Size, Time},
};
use anyhow::{ensure, Context, Result};
use std::fmt::Display;

const MOST_LINKS: usize = 8;
/// RED begins to drop at a sixth of its queue, and needs a few packets there.
const LEAST_RED_PACKETS: f64 = 18.0;
const MOST_CHANGES: usize = 200;
/// TCP's largest window is 1 GiB, and slow start overshoots twofold.
const MOST_BYTES_IN_FLIGHT: f64 = 500e6;
/// The shapers count a queue in 32 bits, so more flows than this raise that limit no further.
const MOST_FULL_FLOWS: u64 = 8;
/// About half an hour of one core.
const MOST_PACKETS: f64 = 300e6;

fn within<T: PartialOrd + Display>(field: &str, value: T, least: T, most: T) -> Result<()> {
    ensure!(
        value >= least && value <= most,
        "{field}: {value} is out of range; use {least} to {most}"
    );
    Ok(())
}

/// What a scenario is for. Theory copes with paths that no guest could run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Emulation,
    Prediction,
}

impl Purpose {
    fn check_rate(self, field: &str, rate: Rate) -> Result<()> {
        within(
            field,
            rate,
            Rate(1e5),
            Rate(if self == Self::Emulation {
                100e9
            } else {
                10e12
            }),
        )
    }

    fn check_rtt(self, field: &str, rtt: Time) -> Result<()> {
        within(
            field,
            rtt,
            Time(if self == Self::Emulation { 1e-4 } else { 1e-5 }),
            Time(10.0),
        )
    }
}

impl Scenario {
    /// Fails with a message that names the field at fault.
    pub fn check(&self) -> Result<()> {
        self.check_for(Purpose::Emulation)
    }

    /// As [`Self::check`], within the limits of `purpose`.
    pub fn check_for(&self, purpose: Purpose) -> Result<()> {
        purpose.check_rate("rate", self.rate)?;
        purpose.check_rtt("rtt", self.rtt)?;
        within("duration", self.duration, Time(1.0), Time(86_400.0))?;
        self.check_hosts(purpose)?;
        within("segs", self.segments(), 1, self.most_segments())?;
        within("jitter", self.jitter, Time(0.0), self.rtt)?;
        within(
            "measure_from",
            Time(self.measured_from()),
            Time(0.0),
            Time(self.duration.0 - 0.5),
        )?;
        ensure!(
            self.loss.0 < 1.0,
            "loss: nothing can connect at 100%; use a [[change]] for an outage"
        );
        self.check_flows(purpose)?;
        self.check_changes(purpose)?;
        self.check_links(purpose)?;
        self.check_hazards(purpose)?;
        self.check_queues()?;
        within("vary", self.vary, Share(0.0), Share(0.5))?;
        if self.vary.0 > 0.0 {
            let least = self.scaled([1.0 - self.vary.0; 3]);
            least
                .check_queues()
                .context("at the least that vary allows")?;
        }
        if purpose == Purpose::Emulation {
            self.check_size()?;
        }
        for figure in &self.figures {
            let (metric, needed) = (figure.metric, figure.metric.flows_needed());
            ensure!(
                self.forward_count() >= needed,
                "figure.metric: {} needs {needed} flows; add a [[flow]]",
                metric.key()
            );
            ensure!(
                metric != Metric::Regrowth || !self.changes.is_empty(),
                "figure.metric: regrowth is timed from the last change; add a [[change]]"
            );
            let rivals = self
                .each_flow()
                .filter(|flows| flows.algorithm.is_some() && !flows.reverse)
                .count() as u64;
            ensure!(
                !metric.is_of_transfers()
                    || self
                        .flows
                        .iter()
                        .any(|flows| flows.is_own() && !flows.is_bulk()),
                "figure.metric: {} times transfers; give a [[flow]] a size or a reply",
                metric.key()
            );
            ensure!(
                !metric.is_of_own_flows() || rivals < self.forward_count(),
                "figure.metric: {} is of the algorithm under test; add a [[flow]] that names none",
                metric.key()
            );
            ensure!(
                metric != Metric::RivalRatio || rivals > 0,
                "figure.metric: rival_ratio needs a rival; add a [[flow]] that names an algorithm"
            );
        }
        Ok(())
    }

    fn before_end(&self, field: &str, time: Time) -> Result<()> {
        ensure!(
            time < self.duration,
            "{field}: {time} is not before the end at {}; raise duration",
            self.duration
        );
        Ok(())
    }

    fn check_span(&self, field: &str, Span { from, until }: Span) -> Result<()> {
        self.before_end(&format!("{field}.from"), from)?;
        ensure!(
            from < until,
            "{field}.until: {until} must come after {from}"
        );
        Ok(())
    }

    fn check_hosts(&self, purpose: Purpose) -> Result<()> {
        within("mtu", self.mtu(), 1280, 9000)?;
        within("initcwnd", self.initcwnd.unwrap_or(10), 1, 10_000)?;
        if let Window::Fixed(size) = self.window {
            within("window", size, Size(16e3), Size(1e9))?;
        }
        self.fq_rate
            .map_or(Ok(()), |rate| purpose.check_rate("fq_rate", rate))
    }

    fn check_hazards(&self, purpose: Purpose) -> Result<()> {
        within("outages", self.outages.len(), 0, MOST_CHANGES)?;
        for &outage in &self.outages {
            self.check_span("outage", outage)?;
            ensure!(
                outage.from.0 > 0.0,
                "outage.from: nothing can connect in the dark; begin it later"
            );
        }
        within("reorder", self.reorder, Share(0.0), Share(0.5))?;
        within(
            "reorder_by",
            self.reorder_by.unwrap_or(Time(1.0)),
            Time(1e-4),
            Time(10.0),
        )?;
        if let Some(policer) = self.policer {
            purpose.check_rate("policer.rate", policer.rate)?;
            within(
                "policer.burst",
                policer.burst.unwrap_or(Size(1e6)),
                Size(self.frame_bytes()),
                Size(1e9),
            )?;
        }
        if let Some(back) = self.way_back() {
            purpose.check_rate("back.rate", Rate(back.bits_per_second))?;
            within(
                "back.queue",
                Size(back.queue_bytes.round()),
                Size(self.frame_bytes()),
                Size(4e9),
            )?;
        }
        Ok(())
    }

    fn check_changes(&self, purpose: Purpose) -> Result<()> {
        within("changes", self.changes.len(), 0, MOST_CHANGES)?;
        for change in &self.changes {
            self.before_end("change.at", change.at)?;
            change
                .rate
                .map_or(Ok(()), |rate| purpose.check_rate("change.rate", rate))?;
            change
                .rtt
                .map_or(Ok(()), |rtt| purpose.check_rtt("change.rtt", rtt))?;
        }
        Ok(())
    }

    fn check_links(&self, purpose: Purpose) -> Result<()> {
        let count = 1 + self.later_links.len();
        within("links", count, 1, MOST_LINKS)?;
        if purpose == Purpose::Prediction {
            for link in self.links() {
                let delay = Time(link.queue_bytes * 8.0 / link.bits_per_second);
                within("queue (as a delay)", delay, Time(0.0), Time(100.0))?;
            }
        }
        for rate in self.later_links.iter().filter_map(|link| link.rate) {
            purpose.check_rate("link.rate", rate)?;
        }
        for links in self.flows.iter().filter_map(|flows| flows.links.as_ref()) {
            ensure!(
                !links.is_empty() && links.is_sorted_by(|a, b| a < b),
                "flow.links: {links:?} is no route; name each link once, in rising order, like [1, 2]"
            );
            links
                .iter()
                .try_for_each(|&link| within("flow.links", link, 1, count))?;
        }
        for link in 0..count {
            ensure!(
                self.flows
                    .iter()
                    .any(|flows| self.route(flows).contains(&link)),
                "flow.links: no flow crosses link {}; add it to a route, or remove the link",
                link + 1
            );
        }
        Ok(())
    }

    fn check_queues(&self) -> Result<()> {
        let packet = f64::from(self.segments()) * self.frame_bytes();
        let first = self.stages().into_iter().map(|stage| stage.link(self.aqm));
        for link in first.chain(self.links().into_iter().skip(1)) {
            let queue = link.queue_bytes;
            ensure!(
                queue >= packet,
                "queue: {queue:.0} bytes hold no packet of {packet}; enlarge it, or lower segs"
            );
            ensure!(
                link.aqm != Aqm::Red || queue >= LEAST_RED_PACKETS * packet,
                "queue: RED needs {LEAST_RED_PACKETS} packets of {packet} bytes, not {queue:.0} bytes; enlarge it, or lower segs"
            );
        }
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        let plan = self.plan(&Algorithm::named(OURS), 0);
        let (in_flight, packets) = (plan.bytes_in_flight(), plan.packets());
        let most_in_flight =
            MOST_BYTES_IN_FLIGHT * self.forward_count().min(MOST_FULL_FLOWS) as f64;
        ensure!(
            in_flight <= most_in_flight,
            "rate, rtt and queue: the path holds {:.0} MB, over the limit of {} MB; lower one of them, add streams, or use 'predict'",
            in_flight / 1e6,
            most_in_flight / 1e6
        );
        ensure!(
            packets <= MOST_PACKETS,
            "duration: that is {:.0} million packets, over the limit of {} million; shorten it, or raise segs",
            packets / 1e6,
            MOST_PACKETS / 1e6
        );
        Ok(())
    }
}
