// SPDX-License-Identifier: GPL-2.0

//! β: the share of the window that a congestion event leaves.

use super::estimate::{throughput, RttMax};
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
    /// B⁻.
    pub(super) throughput: Rate,
    beta: u16,
    /// 0 if B⁻ is merely the rate at a stray loss; 1 if it is the flow's share of a full link; 2 if
    /// the latest event also found that share steady.
    trust: u8,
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
        let has_risen = now > self.throughput && law::calls_for_reset(self.throughput, now);
        if has_risen && flow.cwnd() > SMALL_WINDOW && flow.uses(Switch::ThroughputReset) {
            self.beta = BETA_MIN.0 as u16;
        }
    }
}

impl Htcp {
    /// Takes B⁻ and RTTmax at an event, and sets β. Returns the RTTmax that it went by.
    pub(super) fn choose_beta(&mut self, flow: &impl Flow) -> (Reason, Micros) {
        let rtt = flow.smoothed_rtt();
        let least_rtt = self.take_rtt(flow).map_or(rtt, |least| least.min(rtt));
        let (rtt_min, is_full) = (self.rtt_min.get(), self.rtt_min.finds_queue_in(least_rtt));
        // Slow start's window is up to twice what the path holds, and its last round was too slow.
        let overshot = flow.cwnd() < flow.ssthresh() && refines(flow, "overshoot");
        let has_history = self.backoff.throughput != Rate::UNKNOWN && rtt_min != Micros::ZERO;
        let has_moved = self.take_throughput(flow, is_full && !overshot);
        let witnessed = if overshot { Micros::ZERO } else { rtt };
        let before = core::mem::replace(&mut self.rtt_at_last_event, witnessed);
        self.backoff.rtt_max.take_event(flow, rtt, before);
        // A held window has stopped doubling, so half of it can be less than the path holds.
        let held = self.start.is_holding() && refines(flow, "held_window");
        let rtt_max = held.then(|| flow.latest_rtt().max(rtt_min));
        let rtt_max = rtt_max.unwrap_or(self.variables().rtt_max);

        let (reason, beta) = if !flow.uses(Switch::AdaptiveBackoff) {
            (Reason::Fixed, BETA_MIN)
        } else if (!has_history || overshot) && !held {
            (Reason::NoHistory, BETA_MIN)
        } else if has_moved && flow.uses(Switch::ThroughputReset) {
            (Reason::ThroughputChanged, BETA_MIN)
        } else {
            let beta = law::beta(rtt_min, rtt_max, flow.beta_max());
            (Reason::RttRatio, beta)
        };
        self.backoff.beta = beta.0 as u16;
        (reason, rtt_max)
    }

    /// Takes B⁻, and tells whether it has moved. A reset is for a change in the flow's share of a
    /// full link, so only shares are compared, and not the rate at a stray loss.
    fn take_throughput(&mut self, flow: &impl Flow, is_share: bool) -> bool {
        let is_share = is_share || !refines(flow, "shares_only");
        let (backoff, measured) = (&mut self.backoff, self.throughput);
        let (before, trust, alpha) = (backoff.throughput, backoff.trust, self.growth.alpha());
        if measured != Rate::UNKNOWN && trust == 0 {
            (backoff.throughput, backoff.trust) = (measured, is_share.into());
        } else if measured != Rate::UNKNOWN && is_share {
            backoff.throughput = throughput::next(flow, before, measured, alpha, trust > 1);
            backoff.trust = 1 << u8::from(throughput::is_steady(before, measured));
        }
        trust != 0 && law::calls_for_reset(before, backoff.throughput)
    }
}
