// SPDX-License-Identifier: GPL-2.0

//! TAIMD on the fake.

#[path = "../../../src/adapter/taimd.rs"]
mod adapter;
#[path = "../../../src/parameters/taimd.rs"]
pub(crate) mod parameters;

pub(crate) use adapter::Timed;

use super::{flights::Flights, linux::Ack};
use crate::taimd::Real;

pub(crate) type Sender = Flights<Timed>;

pub(crate) fn set_gains(delta_milli: u32, k: u32) {
    parameters::DELTA_MILLI.set(delta_milli as i32);
    parameters::K.set(k as i32);
}

impl Sender {
    /// With the paper's δ and k.
    pub(crate) fn new(cwnd: u32, ssthresh: u32, converges_fast: bool) -> Self {
        parameters::reset();
        parameters::FAST_CONVERGENCE.set(converges_fast.into());
        Self::at(cwnd, ssthresh)
    }

    pub(crate) fn fair_share(&self) -> Real {
        self.state.taimd.fair_share()
    }

    /// An ACK that cannot open the window.
    pub(crate) fn sack(&mut self, segments: u32) {
        self.take(
            Ack {
                is_cumulative: false,
                ..Ack::of(segments)
            },
            0,
        );
    }

    pub(crate) fn rounds(&mut self, count: u32) {
        (0..count).for_each(|_| self.acknowledge(self.socket.cwnd));
    }

    /// A whole fast recovery of so many segments. Returns the window that it leaves.
    pub(crate) fn window_after_losing(&mut self, segments: u32) -> u32 {
        self.find_lost(segments);
        self.recover();
        self.socket.cwnd
    }

    pub(crate) fn window_after_mark(&mut self) -> u32 {
        self.mark();
        self.socket.cwnd
    }
}
