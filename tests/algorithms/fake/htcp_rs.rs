// SPDX-License-Identifier: GPL-2.0

//! `htcp_rs` on the fake.

#[path = "../../../src/adapter/htcp.rs"]
mod adapter;
#[path = "../../../src/adapter/htcp_flow.rs"]
pub(super) mod htcp_flow;
#[path = "../../../src/parameters/htcp.rs"]
pub(crate) mod parameters;

use super::{flights::Flights, socket::Event};
use crate::htcp::{Htcp, Switch, Variables};

pub(crate) type Sender = Flights<Htcp>;

/// Gives every parameter its default, but for these switches.
pub(crate) fn switch_off(switches: &[Switch]) {
    parameters::reset();
    for switch in switches {
        match switch {
            Switch::RttScaling => parameters::RTT_SCALING.set(0),
            Switch::ThroughputReset => parameters::BANDWIDTH_SWITCH.set(0),
            Switch::AdaptiveBackoff => parameters::ADAPTIVE_BACKOFF.set(0),
            Switch::Hystart => parameters::HYSTART.set(0),
            Switch::Pacing => parameters::PACING.set(0),
            Switch::Refinements => parameters::REFINEMENTS.set(0),
        }
    }
}

impl Sender {
    pub(crate) fn new(cwnd: u32, ssthresh: u32, off: &[Switch]) -> Self {
        switch_off(off);
        Self::at(cwnd, ssthresh)
    }

    /// In avoidance at `cwnd`, just after a first event, on a path whose RTT it knows.
    pub(crate) fn after_halving_to(cwnd: u32, rtt: u32, off: &[Switch]) -> Self {
        let mut sender = Self::new(2 * cwnd, 2, off);
        sender.hold(2, rtt);
        sender.lose();
        sender
    }

    /// A fast recovery, after the window has stood at `cwnd` and the RTT at `rtt`.
    pub(crate) fn lose_at(&mut self, cwnd: u32, rtt: u32) -> Option<Event> {
        (self.socket.cwnd, self.socket.ssthresh) = (cwnd, 2);
        self.hold(16, rtt);
        self.lose()
    }

    /// Lets Δ run for that long. The window stays as it is.
    pub(crate) fn linger(&mut self, mut micros: u32) {
        let (rack_rtt, srtt) = (self.socket.rack_rtt, self.socket.srtt);
        while micros > 0 {
            // An ACK adds at most a smoothed RTT.
            let step = micros.min(u32::MAX / 8);
            self.socket.now += u64::from(step);
            self.socket.set_smoothed_rtt(step);
            self.acknowledge(0);
            micros -= step;
        }
        (self.socket.rack_rtt, self.socket.srtt) = (rack_rtt, srtt);
    }

    pub(crate) fn variables(&self) -> Variables {
        self.state.variables()
    }
}
