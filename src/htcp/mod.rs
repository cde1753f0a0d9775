// SPDX-License-Identifier: GPL-2.0

//! H-TCP: additive increase that quickens with time, and a backoff that suits the queue.
//!
//! Reno takes hours to refill a long, fast path. H-TCP adds α segments in each
//! round trip, where α grows with Δ, the time since the last congestion event
//! ([`increase`], [`clock`], [`growth`]). Since α does not depend on the window,
//! a new flow gains as fast as an old one, and the two converge as Reno's do.
//!
//! At a congestion event the window shrinks by β = RTTmin/RTTmax, which just
//! empties the queue and so keeps the link full ([`backoff`], [`rtt`]). A high β
//! converges slowly, so when the throughput shows that the competition has
//! changed, β is one half ([`throughput`]).
//!
//! Equations are cited from D. Leith, R. Shorten and Y. Lee, *H-TCP: A framework
//! for congestion control in high-speed and long-distance networks* (Framework),
//! and from Leith and Shorten, *On RTT Scaling in H-TCP* (RTT Scaling) and
//! *H-TCP: TCP for high-speed and long-distance networks* (H-TCP).

#![forbid(unsafe_code)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing)]
// Cargo builds these files as a library; in the module nothing is exported.
#![allow(unreachable_pub)]

mod backoff;
mod clock;
mod episode;
mod flow;
mod growth;
mod increase;
mod on_ack;
mod on_loss;
mod on_round;
mod round;
mod rtt;
mod slow_start;
mod throughput;
mod units;

pub use backoff::Reason;
pub use flow::{Flow, Switch};
#[allow(unused_imports)] // The module never names it.
pub use on_loss::Event;
pub use units::{Gain, Instant, Micros, Rate};

use {
    backoff::Backoff, clock::Clock, growth::Growth, round::Round, rtt::Floor, slow_start::Hystart,
};

/// One connection's state. It is all integers, and no value of them can make it panic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Htcp {
    clock: Clock,
    growth: Growth,
    round: Round,
    floor: Floor,
    /// Over the last few rounds.
    throughput: Rate,
    hystart: Hystart,
    backoff: Backoff,
    /// `backoff` and Δ as they were before the latest event.
    undo: (Backoff, Micros),
}

/// The law's variables at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variables {
    /// Δ.
    pub delta: Micros,
    /// α.
    pub alpha: Gain,
    /// β.
    pub beta: Gain,
    /// RTTmin, or zero.
    pub rtt_min: Micros,
    /// RTTmax, or zero.
    pub rtt_max: Micros,
    /// B⁻.
    pub throughput: Rate,
}

impl Htcp {
    /// Takes charge of `flow`, which may be new or well under way.
    pub fn new(flow: &mut impl Flow) -> Self {
        let mut law = Self {
            round: Round::begin(flow, flow.outstanding()),
            ..Self::default()
        };
        law.restart_clock(flow, Micros::ZERO);
        on_round::pace(flow);
        law
    }

    /// The variables as they stand.
    pub fn variables(&self) -> Variables {
        Variables {
            delta: self.clock.delta(),
            alpha: self.growth.alpha(),
            beta: self.backoff.beta(),
            rtt_min: self.floor.rtt_min(),
            rtt_max: self.backoff.ceiling.rtt_max(self.floor.rtt_min()),
            throughput: self.backoff.throughput,
        }
    }

    fn restart_clock(&mut self, flow: &impl Flow, delta: Micros) {
        self.clock = Clock::starting(flow.now(), delta);
        self.refresh_alpha(flow);
    }

    fn refresh_alpha(&mut self, flow: &impl Flow) {
        let rtt_min = self.floor.rtt_min();
        let scale_by =
            (rtt_min != Micros::ZERO && flow.uses(Switch::RttScaling)).then_some(rtt_min);
        self.growth.set_alpha(increase::alpha(
            self.clock.middle_of_step(),
            self.backoff.beta(),
            scale_by,
        ));
    }
}
