// SPDX-License-Identifier: GPL-2.0

//! β: the share of the window that a congestion event leaves.

use super::equations::{self, BETA_MIN};
use super::estimate::{RttMax, Throughput};
use super::flow::{Flow, Switch};
use crate::units::{Gain, Micros, Rate, SMALL_WINDOW};

/// Why β is what it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// It is RTTmin/RTTmax, held in [0.5, 0.8].
    RttRatio,
    /// It is 0.5, as B⁻ moved by more than 20%.
    ThroughputChanged,
    /// It is 0.5, as there is no RTT sample or no earlier B⁻, or the flow was in slow start, or
    /// ECN marks have outlasted the queue.
    NoHistory,
    /// It is 0.5, as adaptive backoff is switched off.
    Fixed,
}

/// What the flow knows as a congestion event begins.
pub(super) struct Evidence {
    pub(super) rtt_min: Micros,
    /// The smoothed RTT at the congestion event before, or zero.
    pub(super) rtt_at_last_event: Micros,
    pub(super) throughput: Rate,
    pub(super) alpha: Gain,
    /// Whether the RTT holds a queue.
    pub(super) is_link_full: bool,
    /// Whether slow start caused it. Its window is up to twice what the path holds, and its last
    /// round was too slow.
    pub(super) is_overshoot: bool,
}

/// All that a congestion event changes, apart from Δ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, packed)] // Padding would not fit the socket.
pub(crate) struct Backoff {
    pub(super) rtt_max: RttMax,
    pub(super) throughput: Throughput,
    beta: u16,
}

impl Backoff {
    /// 0.5 before the first congestion event.
    pub(super) fn beta(&self) -> Gain {
        const MOST: Gain = Gain::ratio(*equations::BETA_MAX_MILLI.end(), 1000);
        Gain(self.beta.into()).clamp(BETA_MIN, MOST)
    }

    /// Takes B⁻ and RTTmax at a congestion event, and sets β.
    pub(super) fn choose(&mut self, flow: &impl Flow, seen: &Evidence) -> Basis {
        let has_history = self.throughput.get() != Rate::UNKNOWN && seen.rtt_min != Micros::ZERO;
        let is_share = seen.is_link_full && !seen.is_overshoot;
        let has_moved = self
            .throughput
            .take(flow, seen.throughput, is_share, seen.alpha);
        self.rtt_max.take_event(flow, seen.rtt_at_last_event);

        let (basis, beta) = if !flow.uses(Switch::AdaptiveBackoff) {
            (Basis::Fixed, BETA_MIN)
        } else if !has_history || seen.is_overshoot {
            (Basis::NoHistory, BETA_MIN)
        } else if has_moved && flow.uses(Switch::ThroughputReset) {
            (Basis::ThroughputChanged, BETA_MIN)
        } else {
            let rtt_max = self.rtt_max.get(seen.rtt_min);
            let beta = equations::beta(seen.rtt_min, rtt_max, flow.beta_max());
            (Basis::RttRatio, beta)
        };
        self.beta = beta.0 as u16;
        basis
    }

    /// When the throughput has risen out of its band on a link with room (H-TCP, 3.3), the flow need
    /// not wait for the next congestion event to reset β. It then grows by the α that goes with halving.
    pub(super) fn reset_early(&mut self, flow: &impl Flow, now: Rate) {
        let before = self.throughput.get();
        let has_risen = now > before && equations::calls_for_reset(before, now);
        if has_risen && flow.cwnd() > SMALL_WINDOW && flow.uses(Switch::ThroughputReset) {
            self.beta = BETA_MIN.0 as u16;
        }
    }
}
