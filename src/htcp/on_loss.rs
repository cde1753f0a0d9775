// SPDX-License-Identifier: GPL-2.0

//! What a congestion event does, and how it is taken back.

use super::{episode::Episode, growth::Growth, round::Round, slow_start::Hystart, throughput};
use super::{Flow, Htcp, Micros, Rate, Reason, Switch, Variables};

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

impl Htcp {
    /// Takes a loss, a timeout or an ECN echo. `None` means that it belongs to
    /// the previous event, whose threshold stands.
    pub fn congestion(&mut self, flow: &mut impl Flow) -> Option<Event> {
        // The kernel, too, can undo only as far as its latest call.
        self.undo = (self.backoff, self.clock.delta());
        if self.backoff.episode.get().is_under_way() && !flow.in_first_slow_start() {
            return None;
        }
        if self.is_aftershock(flow) {
            self.backoff.episode.set(Episode::Recovering);
            return None;
        }

        let reason = self.choose_beta(flow);
        let event = Event {
            variables: self.variables(),
            reason,
            ssthresh: self.backoff.ssthresh(flow.cwnd()),
        };
        self.backoff.ceiling.fade(self.floor.rtt_min());

        // The next ACKs are of segments sent before the loss was known. After slow start
        // they come in a train that fills only part of the round trip.
        let overshot = flow.cwnd() < flow.ssthresh() && flow.uses(Switch::Refinements);
        let (episode, segments) = if overshot {
            (Episode::Overshot, flow.cwnd() / 8)
        } else {
            (Episode::Recovering, flow.cwnd() / 2)
        };
        self.backoff.episode.set(episode);
        self.round = Round::begin(flow, segments);
        self.hystart = Hystart::default();
        self.growth = Growth::default();
        self.floor.look_away();
        self.restart_clock(flow, Micros::ZERO);
        Some(event)
    }

    /// Takes the end of recovery, from which the next epoch counts.
    pub fn recovered(&mut self, flow: &mut impl Flow) {
        let next = match self.backoff.episode.get() {
            Episode::Over | Episode::Drained => return,
            Episode::Draining => Episode::Drained,
            Episode::Recovering | Episode::Overshot => Episode::Over,
        };
        self.backoff.episode.set(next);
        self.round = Round::begin(flow, flow.outstanding());
        self.restart_clock(flow, Micros::ZERO);
    }

    /// Takes back the latest event, which proved needless. Δ keeps what has run since.
    pub fn undo(&mut self, flow: &mut impl Flow) {
        let stalled = self.backoff.episode.get().is_under_way()
            && flow.is_window_limited()
            && flow.has_backlog();
        let mut round = flow.outstanding();
        if stalled {
            // Waiting for ACKs that were only late is not idleness, however long it took.
            self.clock.run_to(flow.now(), Micros::MAX);
            // They may free the whole window at once. Pacing lasts until this round ends.
            flow.set_paced(flow.uses(Switch::Pacing));
            round = round.max(flow.ssthresh());
        }
        let (backoff, delta) = (self.undo.0, core::mem::take(&mut self.undo.1));
        self.backoff = backoff;
        self.backoff.episode.set(Episode::Over);
        self.round = Round::begin(flow, round);
        self.restart_clock(flow, delta.plus(self.clock.delta()));
    }

    /// Repairing slow start's overshoot takes bursts, which can overflow a short queue once more.
    /// The window is not to blame for that loss if it is no more than the path was seen to carry.
    fn is_aftershock(&self, flow: &impl Flow) -> bool {
        self.backoff.episode.get() == Episode::Drained
            && self.clock.delta().part::<2>() < flow.smoothed_rtt()
            && (flow.ssthresh()..=self.backoff.throughput.segments_in(self.floor.rtt_min()))
                .contains(&flow.cwnd())
    }

    fn choose_beta(&mut self, flow: &impl Flow) -> Reason {
        let rtt = flow.smoothed_rtt();
        let least = self.round.rtt();
        if let Some(least) = least {
            self.lower_rtt_min(flow, least);
        }
        let mut throughput = self.throughput;
        if flow.uses(Switch::Refinements) {
            // The link has shrunk so suddenly that no round has ended since.
            if rtt.minus(rtt.part::<4>()) > self.variables().rtt_max {
                throughput = throughput.min(Rate::new(flow.cwnd(), rtt));
            }
            self.backoff.ceiling.confirm(rtt);
            let full = throughput::link_is_full(
                least.map_or(rtt, |least| least.min(rtt)),
                self.floor.rtt_min(),
            );
            throughput = throughput::at_event(
                self.backoff.throughput,
                throughput,
                self.growth.alpha(),
                full,
            );
        } else {
            self.backoff.ceiling.raise(rtt);
        }
        self.backoff
            .choose(flow, throughput, self.floor.rtt_min(), self.clock.delta())
    }
}
