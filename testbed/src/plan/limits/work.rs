// SPDX-License-Identifier: GPL-2.0

//! The limits on what the applications send.

use super::{within, Purpose};
use crate::words::{
    scenario::{Flows, Scenario, Span},
    units::{Rate, Share, Size, Time},
};
use anyhow::{ensure, Result};

const MOST_FLOWS: u64 = 64;
const MOST_TRANSFERS: f64 = 10_000.0;
/// Each short flow takes two threads and a port.
const MOST_ARRIVALS: f64 = 200.0;

impl Scenario {
    pub(super) fn check_flows(&self, purpose: Purpose) -> Result<()> {
        within("flows", self.flow_count(), 1, MOST_FLOWS)?;
        for flows in &self.flows {
            within("flow.count", flows.count.into(), 1, MOST_FLOWS)?;
            within(
                "flow.streams",
                flows.streams.unwrap_or(1).into(),
                1,
                MOST_FLOWS,
            )?;
            check_work(flows)?;
            flows
                .silence
                .map_or(Ok(()), |span| self.check_span("flow.silence", span))?;
            if purpose == Purpose::Emulation {
                self.before_end("flow.start (of the last flow)", Time(flows.last_start()))?;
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
                self.check_span(
                    "flow.quiet",
                    Span {
                        from: quiet.from,
                        until: quiet.until,
                    },
                )?;
                within(
                    "flow.quiet.rate",
                    quiet.rate.unwrap_or(Rate(0.0)),
                    Rate(0.0),
                    self.rate,
                )?;
            }
        }
        ensure!(
            self.forward_count() > 0,
            "flow.reverse: the figures are of forward flows; add one"
        );
        self.check_cross()
    }

    fn check_cross(&self) -> Result<()> {
        let Some(cross) = &self.cross else {
            return Ok(());
        };
        ensure!(
            cross.udp.or(cross.tcp).is_some(),
            "cross: give it a rate of udp or of tcp"
        );
        for (field, rate) in [("cross.udp", cross.udp), ("cross.tcp", cross.tcp)] {
            within(field, rate.unwrap_or(self.rate), Rate(1e3), self.rate)?;
        }
        within("cross.size", cross.mean_size(), Size(1e3), Size(1e10))?;
        let arrivals = cross.tcp.unwrap_or(Rate(0.0)).0 / 8.0 / cross.mean_size().0;
        ensure!(
            arrivals <= MOST_ARRIVALS,
            "cross.tcp: that is {arrivals:.0} new flows a second, over the limit of {MOST_ARRIVALS}; raise cross.size"
        );
        cross.tcp_algorithm().check()
    }
}

fn check_work(flows: &Flows) -> Result<()> {
    ensure!(
        flows.size.is_none() || flows.replies.is_empty(),
        "flow.size: a flow has a size or replies; give one of them"
    );
    ensure!(
        flows.quiet.is_none() || flows.silence.is_none(),
        "flow.silence: a flow has a quiet spell or a silence; give one of them"
    );
    if flows.is_bulk() {
        ensure!(
            flows.repeat.is_none(),
            "flow.repeat: endless data cannot be repeated; give a size or a reply"
        );
        return Ok(());
    }
    ensure!(
        !flows.reverse && flows.quiet.is_none() && flows.silence.is_none() && flows.lifetime.is_none(),
        "flow: reverse, quiet, silence and lifetime are for endless data; leave them out, or the size and replies"
    );
    let mut transfers = 0.0;
    for reply in flows.work() {
        within("flow.size", reply.size, Size(1.0), Size(1e13))?;
        within("flow.reply.request", reply.request, Size(1.0), Size(1e6))?;
        within("flow.reply.pause", reply.pause, Time(0.0), Time(86_400.0))?;
        within("flow.reply.count", reply.count.into(), 1.0, MOST_TRANSFERS)?;
        transfers += f64::from(reply.count) * f64::from(flows.repeat.unwrap_or(1));
    }
    within(
        "flow.repeat (times the replies)",
        transfers,
        1.0,
        MOST_TRANSFERS,
    )
}
