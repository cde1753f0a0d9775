// SPDX-License-Identifier: GPL-2.0

//! Refuses what cannot be run, before any guest starts.

use super::Scenario;
use crate::{
    metric::Metric,
    plan::Stage,
    units::{Rate, Time, FRAME_BYTES},
};
use anyhow::{ensure, Result};
use std::fmt::Display;

/// What fits in a 64 KiB packet.
pub(super) const MOST_SEGS: u32 = 44;
const MOST_FLOWS: u64 = 64;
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

fn check_rate(field: &str, rate: Rate) -> Result<()> {
    within(field, rate, Rate(1e5), Rate(40e9))
}

fn check_rtt(field: &str, rtt: Time) -> Result<()> {
    within(field, rtt, Time(1e-3), Time(10.0))
}

impl Scenario {
    /// Fails with a message that names the field at fault.
    pub fn check(&self) -> Result<()> {
        check_rate("rate", self.rate)?;
        check_rtt("rtt", self.rtt)?;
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
        self.check_flows()?;
        self.check_changes()?;
        self.check_size()?;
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

    fn check_flows(&self) -> Result<()> {
        within("flows", self.flow_count(), 1, MOST_FLOWS)?;
        for flows in &self.flows {
            within("flow.count", flows.count.into(), 1, MOST_FLOWS)?;
            self.before_end(
                "flow.start (of the last flow)",
                Time(flows.start_of(flows.count - 1)),
            )?;
            flows.rtt.map_or(Ok(()), |rtt| check_rtt("flow.rtt", rtt))?;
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

    fn check_changes(&self) -> Result<()> {
        within("changes", self.changes.len(), 0, MOST_CHANGES)?;
        for change in &self.changes {
            self.before_end("change.at", change.at)?;
            change
                .rate
                .map_or(Ok(()), |rate| check_rate("change.rate", rate))?;
            change
                .rtt
                .map_or(Ok(()), |rtt| check_rtt("change.rtt", rtt))?;
        }
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        let stages = self.stages();
        let packet = f64::from(self.segments()) * FRAME_BYTES;
        for stage in &stages {
            let (queue, in_flight) = (stage.queue_bytes, stage.bytes_in_flight());
            ensure!(
                queue >= packet,
                "queue: {queue:.0} bytes hold no packet of {packet}; enlarge it, or lower segs"
            );
            ensure!(
                in_flight <= MOST_BYTES_IN_FLIGHT,
                "rate, rtt and queue: the path holds {:.0} MB, over the limit of {} MB; lower one of them",
                in_flight / 1e6,
                MOST_BYTES_IN_FLIGHT / 1e6
            );
        }
        let packets = Stage::capacity_bytes(&stages, 0.0, self.duration.0) / packet;
        ensure!(
            packets <= MOST_PACKETS,
            "duration: that is {:.0} million packets, over the limit of {} million; shorten it, or raise segs",
            packets / 1e6,
            MOST_PACKETS / 1e6
        );
        Ok(())
    }
}
