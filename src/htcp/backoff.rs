// SPDX-License-Identifier: GPL-2.0

//! β: the share of the window that a congestion event leaves.

use super::rtt::Ceiling;
use super::units::{Gain, Micros, Rate};
use super::{episode, increase::LOW_SPEED_PERIOD, throughput, Flow, Switch};

/// Reno's backoff.
const LEAST: Gain = Gain::ratio(1, 2);
/// Enough to keep a link full with a queue of a quarter of its BDP. More would converge too slowly.
const MOST: Gain = Gain::ratio(4, 5);
/// Five halvings bring two flows within 5% (Framework (3)): a reset, and four more.
const SETTLING_EVENTS: u8 = 4;

/// Why β is what it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It is RTTmin/RTTmax, held in [0.5, 0.8].
    RttRatio,
    /// It is 0.5, as B⁻ moved by more than 20%.
    ThroughputChanged,
    /// It is 0.5, as B⁻ moved shortly before and the flow is in the low-speed regime.
    Settling,
    /// It is 0.5, as there is no RTT sample or no earlier B⁻.
    NoHistory,
    /// It is 0.5, as adaptive backoff is switched off.
    Fixed,
}

/// All that a congestion event changes, apart from Δ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Backoff {
    pub(super) ceiling: Ceiling,
    /// B⁻.
    pub(super) throughput: Rate,
    beta: u16,
    settling_events: u8,
    pub(super) episode: episode::Stored,
}

impl Backoff {
    /// 0.5 before the first event.
    pub(super) fn beta(&self) -> Gain {
        Gain(self.beta.into()).clamp(LEAST, MOST)
    }

    /// Takes B⁻ and sets β, at the end of an epoch that lasted `delta`: Framework (18), H-TCP (25).
    pub(super) fn choose(
        &mut self,
        flow: &impl Flow,
        throughput: Rate,
        rtt_min: Micros,
        delta: Micros,
    ) -> Reason {
        let before = core::mem::replace(&mut self.throughput, throughput);
        // A flow that adds under one segment a round escapes many of the overflows that halve
        // Reno beside it. So where H-TCP promises to be Reno, a reset lasts until both converge.
        let settling =
            self.settling_events > 0 && delta <= LOW_SPEED_PERIOD && flow.uses(Switch::Refinements);
        let reason = if !flow.uses(Switch::AdaptiveBackoff) {
            Reason::Fixed
        } else if rtt_min == Micros::ZERO || before == Rate::UNKNOWN {
            Reason::NoHistory
        } else if !flow.uses(Switch::ThroughputReset) {
            Reason::RttRatio
        } else if throughput::has_changed(before, throughput) {
            Reason::ThroughputChanged
        } else if settling {
            Reason::Settling
        } else {
            Reason::RttRatio
        };
        self.settling_events = match reason {
            Reason::ThroughputChanged => SETTLING_EVENTS,
            Reason::Settling => self.settling_events.saturating_sub(1),
            _ => 0,
        };
        let beta = match reason {
            Reason::RttRatio => Gain::ratio(rtt_min.0, self.ceiling.rtt_max(rtt_min).0),
            _ => LEAST,
        };
        self.beta = beta.clamp(LEAST, MOST).0 as u16;
        reason
    }

    /// Resets β as soon as the throughput has risen out of its band (H-TCP, 3.3). The next event
    /// will halve the window, so the flow has earned the α that goes with halving.
    pub(super) fn anticipate(&mut self, flow: &impl Flow, throughput: Rate) {
        let risen =
            throughput > self.throughput && throughput::has_changed(self.throughput, throughput);
        if risen && flow.uses(Switch::ThroughputReset) {
            self.beta = LEAST.0 as u16;
        }
    }

    /// Framework (19). It rounds down as Reno does, but not below the two segments that TCP needs.
    pub(super) fn ssthresh(&self, cwnd: u32) -> u32 {
        self.beta().of(cwnd).max(2)
    }
}
