// SPDX-License-Identifier: GPL-2.0

//! β: the share of the window that a congestion event leaves.

use super::estimate::{RttMax, Throughput};
use super::law::{self, BETA_MIN};
use super::{flow::refines, pacing::SMALL_WINDOW, Flow, Gain, Htcp, Micros, Rate, Switch};

/// Why β is what it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// It is RTTmin/RTTmax, held in [0.5, 0.8].
    RttRatio,
    /// It is 0.5, as B⁻ moved by more than 20%.
    ThroughputChanged,
    /// No event has this reason. It stays for the programs that name it.
    #[allow(dead_code)]
    Settling,
    /// It is 0.5, as there is no RTT sample or no earlier B⁻, or the flow was in slow start.
    NoHistory,
    /// It is 0.5, as adaptive backoff is switched off.
    Fixed,
}

/// All that a congestion event changes, apart from Δ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Backoff {
    pub(super) rtt_max: RttMax,
    pub(super) throughput: Throughput,
    beta: u16,
    /// A `Phase`, as a socket keeps it: any byte must be a value.
    pub(super) phase: u8,
}

impl Backoff {
    /// 0.5 before the first event.
    pub(super) fn beta(&self) -> Gain {
        const MOST: Gain = Gain::ratio(*law::BETA_MAX_MILLI.end(), 1000);
        Gain(self.beta.into()).clamp(BETA_MIN, MOST)
    }

    /// When the throughput has risen out of its band on a link with room (H-TCP, 3.3), the flow need
    /// not wait for the next event to reset β. It then grows by the α that goes with halving.
    pub(super) fn reset_early(&mut self, flow: &impl Flow, now: Rate) {
        let before = self.throughput.value;
        let has_risen = now > before && law::calls_for_reset(before, now);
        if has_risen && flow.cwnd() > SMALL_WINDOW && flow.uses(Switch::ThroughputReset) {
            self.beta = BETA_MIN.0 as u16;
        }
    }
}

impl Htcp {
    /// Takes B⁻ and RTTmax at an event, and sets β.
    pub(super) fn choose_beta(&mut self, flow: &impl Flow) -> Reason {
        let rtt = flow.smoothed_rtt();
        let least_rtt = self.take_rtt(flow).map_or(rtt, |least| least.min(rtt));
        let (rtt_min, is_full) = (self.rtt_min.get(), self.rtt_min.finds_queue_in(least_rtt));
        // Slow start's window is up to twice what the path holds, and its last round was too slow.
        let overshot = flow.cwnd() < flow.ssthresh() && refines(flow, "overshoot");
        let (throughput, alpha) = (&mut self.backoff.throughput, self.growth.alpha);
        let has_history = { throughput.value } != Rate::UNKNOWN && rtt_min != Micros::ZERO;
        let has_moved = throughput.take(flow, self.latest_rate, is_full && !overshot, alpha);
        let witnessed = if overshot { Micros::ZERO } else { rtt };
        let before = core::mem::replace(&mut self.rtt_at_last_event, witnessed);
        self.backoff.rtt_max.take_event(flow, rtt, before);

        let (reason, beta) = if !flow.uses(Switch::AdaptiveBackoff) {
            (Reason::Fixed, BETA_MIN)
        } else if !has_history || overshot {
            (Reason::NoHistory, BETA_MIN)
        } else if has_moved && flow.uses(Switch::ThroughputReset) {
            (Reason::ThroughputChanged, BETA_MIN)
        } else {
            let beta = law::beta(rtt_min, self.variables().rtt_max, flow.beta_max());
            (Reason::RttRatio, beta)
        };
        self.backoff.beta = beta.0 as u16;
        self.start.overshot = (overshot && reason != Reason::Fixed).into();
        reason
    }
}
