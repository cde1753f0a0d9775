// SPDX-License-Identifier: GPL-2.0

//! The work of each round's end, which is all that divides on a path with no congestion.

use super::controller::Controller;
use super::epoch::{Epoch, Outlook, Phase};
use super::flow::Flow;
use super::plateau::Trend;
use super::rule::Rule;
use super::unused::Unused;
use crate::htcp::{flow::INITIAL_WINDOW, Micros};

impl Controller {
    pub(super) fn begin_round(&mut self, flow: &impl Flow) {
        self.round_began = flow.delivered();
        self.rtt.begin_round();
    }

    /// All that is `in_flight` was sent in this round, so it tells how much of W was used.
    #[cold]
    pub(super) fn end_round(&mut self, flow: &mut impl Flow, in_flight: u32) {
        self.end_step();
        let (is_start, window) = (self.epoch.phase.get().is_start(), self.epoch.window);
        let mean = self
            .rtt
            .end_round(flow, window, is_start, self.is_lossy(flow));
        self.end_step();
        let is_busy = in_flight >= window.wrapping_sub(window / 4);
        let mut next_rtt = mean;
        match self.epoch.phase.get() {
            Phase::UnpacedStart | Phase::Start if is_busy => {
                self.epoch.end_start_round(self.pipe())
            }
            Phase::UnpacedStart | Phase::Start => self.epoch.delta = self.epoch.delta.plus(mean),
            Phase::Open if is_busy => {
                self.follow_rtt(flow, mean);
                self.end_step();
                self.epoch.grow(flow, &self.outlook(flow, mean));
            }
            phase if phase.is_backoff() => {
                next_rtt = self.rtt_after_backoff(mean);
                self.end_backoff(flow);
                self.end_step();
                if is_busy {
                    self.follow_rtt(flow, mean);
                }
            }
            _ => {}
        }
        self.end_step();
        flow.observe(self.delivery.rate(), self.rtt.min);
        self.delivery.end_round(is_busy);
        match in_flight >= window / 2 {
            true => self.unused = Unused::default(),
            false => self.leave_unused(flow, mean.0.into()),
        }
        self.end_step();
        self.epoch.window = self.epoch.window.min(flow.cwnd_clamp()).max(2);
        self.losses.end_round(flow, self.round_began);
        self.marks.end_round();
        self.begin_round(flow);
        self.end_step();
        self.pace(flow, next_rtt);
    }

    fn outlook(&self, flow: &impl Flow, rtt: Micros) -> Outlook {
        Outlook {
            rtt,
            rtt_min: self.rtt.min,
            has_queue: self.has_queue(flow),
            is_ack_clocked: self.is_ack_clocked(flow),
            is_quiet: self.rtt.is_quiet(),
            may_meet_reno: self.may_meet_reno(flow),
        }
    }

    fn follow_rtt(&mut self, flow: &impl Flow, mean: Micros) {
        let delivered = flow.delivered().wrapping_sub(self.round_began);
        // The round that a pause ends has sent a window, but has not delivered one.
        if delivered < self.epoch.window / 2 {
            return;
        }
        match self
            .plateau
            .follow(flow, &self.rtt, mean, delivered, self.is_lossy(flow))
        {
            Trend::Jumped if flow.follows(Rule::LongerPath) => self.epoch.test_longer_path(),
            Trend::Rose | Trend::Jumped => self.epoch.meet_queue(self.rtt.is_quiet()),
            Trend::Unmoved
                if self.rtt.shows_queue(mean, delivered) && flow.follows(Rule::LongerPath) =>
            {
                self.rtt.min = mean;
                self.epoch.probe_at_once();
            }
            Trend::Unmoved | Trend::None => {}
        }
    }

    /// RFC 7661, 4.4.3: each five minutes without use halve the window, and slow start follows.
    pub(super) fn leave_unused(&mut self, flow: &mut impl Flow, micros: u64) {
        let halvings = self.unused.add(micros);
        if halvings != 0 {
            let window = self.epoch.window;
            self.epoch = Epoch::starting_at(
                window
                    .wrapping_shr(halvings)
                    .max(INITIAL_WINDOW)
                    .min(window),
            );
            (self.before.window, self.delivery) = Default::default();
            flow.set_cwnd(flow.cwnd().min(self.epoch.window));
        }
    }
}
