// SPDX-License-Identifier: GPL-2.0

//! A congestion event of H-TCP, in the form that these rules and earlier releases' users take.

use crate::htcp::{Basis, Flow, Htcp, Phase, Reduction, Variables};

/// Why β is what it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It is RTTmin/RTTmax, held in [0.5, 0.8].
    RttRatio,
    /// It is 0.5, as B⁻ moved by more than 20%.
    ThroughputChanged,
    /// No congestion event has this reason.
    Settling,
    /// It is 0.5, for want of an RTT or an earlier B⁻, in slow start, or under lasting ECN marks.
    NoHistory,
    /// It is 0.5, as adaptive backoff is switched off.
    Fixed,
}

/// A congestion event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// Δ and α as the epoch ended; the new β, and what it was taken from.
    pub variables: Variables,
    /// Why β is what it is.
    pub reason: Reason,
    /// The window to go on with.
    pub ssthresh: u32,
}

impl Event {
    pub(crate) fn reduction(&self) -> Reduction {
        let basis = match self.reason {
            Reason::RttRatio => Basis::RttRatio,
            Reason::ThroughputChanged => Basis::ThroughputChanged,
            Reason::Settling | Reason::NoHistory => Basis::NoHistory,
            Reason::Fixed => Basis::Fixed,
        };
        Reduction {
            variables: self.variables,
            basis,
            ssthresh: self.ssthresh,
        }
    }
}

impl Htcp {
    /// Takes an ACK's RTT in microseconds; zero or less is none. With [`Self::grow`] it makes [`Self::ack`].
    pub fn measure(&mut self, flow: &mut impl Flow, rtt_us: i32) {
        self.round.sample(rtt_us);
        if self.round.is_over(flow.delivered()) {
            self.end_round(flow);
        }
    }

    /// Takes a loss, a timeout or an ECN echo. `None` means that it belongs to the previous congestion event.
    pub fn congestion(&mut self, flow: &mut impl Flow) -> Option<Event> {
        // In the first slow start there is no earlier threshold to keep.
        let is_same_event = self.phase.get() == Phase::Recovery && !flow.in_first_slow_start();
        (!is_same_event).then(|| self.back_off(flow))
    }

    /// Takes a congestion signal that is known to be a new event, whatever the phase.
    pub fn back_off(&mut self, flow: &mut impl Flow) -> Event {
        let Reduction {
            variables,
            basis,
            ssthresh,
        } = self.reduce(flow);
        let reason = match basis {
            Basis::RttRatio => Reason::RttRatio,
            Basis::ThroughputChanged => Reason::ThroughputChanged,
            Basis::NoHistory => Reason::NoHistory,
            Basis::Fixed => Reason::Fixed,
        };
        Event {
            variables,
            reason,
            ssthresh,
        }
    }
}
