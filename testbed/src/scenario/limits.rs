// SPDX-License-Identifier: GPL-2.0

//! Refuses what cannot be run, before any guest starts.

use super::{Aqm, Scenario};
use crate::{
    algorithm::{Algorithm, OURS},
    metric::Metric,
    units::{Rate, Share, Time, FRAME_BYTES},
};
use anyhow::{ensure, Result};
use std::fmt::Display;

/// What fits in a 64 KiB packet.
pub(super) const MOST_SEGS: u32 = 44;
const MOST_FLOWS: u64 = 64;
const MOST_LINKS: usize = 8;
/// RED begins to drop at a sixth of its queue, and needs a few packets there.
const LEAST_RED_PACKETS: f64 = 18.0;
const MOST_CHANGES: usize = 200;
/// TCP's largest window is 1 GiB, and slow start overshoots twofold.
const MOST_BYTES_IN_FLIGHT: f64 = 500e6;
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
            Rate(if self == Self::Emulation { 40e9 } else { 10e12 }),
        )
    }

    fn check_rtt(self, field: &str, rtt: Time) -> Result<()> {
        within(
            field,
            rtt,
            Time(if self == Self::Emulation { 1e-3 } else { 1e-5 }),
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
        within("segs", self.segments(), 1, MOST_SEGS)?;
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
        self.check_queues()?;
        if purpose == Purpose::Emulation {
            self.check_size()?;
        }
        for figure in &self.figures {
            let (metric, needed) = (figure.metric, figure.metric.flows_needed());
            ensure!(
                self.flow_count() >= needed,
                "figure.metric: {} needs {needed} flows; add a [[flow]]",
                metric.key()
            );
            ensure!(
                metric != Metric::Regrowth || !self.changes.is_empty(),
                "figure.metric: regrowth is timed from the last change; add a [[change]]"
            );
            let rivals = self
                .each_flow()
                .filter(|flows| flows.algorithm.is_some())
                .count() as u64;
            ensure!(
                !metric.is_of_own_flows() || rivals < self.flow_count(),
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

    fn check_flows(&self, purpose: Purpose) -> Result<()> {
        within("flows", self.flow_count(), 1, MOST_FLOWS)?;
        for flows in &self.flows {
            within("flow.count", flows.count.into(), 1, MOST_FLOWS)?;
            if purpose == Purpose::Emulation {
                self.before_end(
                    "flow.start (of the last flow)",
                    Time(flows.start_of(flows.count - 1)),
                )?;
            }
            within(
                "flow.lifetime",
                flows.lifetime.unwrap_or(Time(1.0)),
                Time(1e-3),
                Time(86_400.0),
            )?;
            within(
                "flow.drop_probability",
                flows.drop_probability.unwrap_or(Share(1.0)),
                Share(0.01),
                Share(1.0),
            )?;
            flows
                .rtt
                .map_or(Ok(()), |rtt| purpose.check_rtt("flow.rtt", rtt))?;
            flows
                .algorithm
                .as_ref()
                .map_or(Ok(()), |algorithm| algorithm.check())?;
            if let Some(quiet) = flows.quiet {
                self.before_end("flow.quiet.from", quiet.from)?;
                ensure!(
                    quiet.from < quiet.until,
                    "flow.quiet.until: {} must come after {}",
                    quiet.until,
                    quiet.from
                );
                within(
                    "flow.quiet.rate",
                    quiet.rate.unwrap_or(Rate(0.0)),
                    Rate(0.0),
                    self.rate,
                )?;
            }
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
        let packet = f64::from(self.segments()) * FRAME_BYTES;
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
        ensure!(
            in_flight <= MOST_BYTES_IN_FLIGHT,
            "rate, rtt and queue: the path holds {:.0} MB, over the limit of {} MB; lower one of them, or use 'predict'",
            in_flight / 1e6,
            MOST_BYTES_IN_FLIGHT / 1e6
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
