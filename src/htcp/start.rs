// SPDX-License-Identifier: GPL-2.0

//! How slow start ends: before a loss if it can, and otherwise with a window that suits the path.
//!
//! A rise in the RTT may be our own queue, or another's, or a longer route. To tell them apart, the
//! window is held. The flight that is already out is twice the one that showed the rise, so if the
//! queue is ours the RTT goes on rising, and slow start ends. If not, it goes on from the new level.

use super::{flow::refines, pacing::SMALL_WINDOW, Flow, Gain, Micros, Switch};

/// For so many round trips a flight is Reno's: unpaced and unwatched. It can lose little by then, and
/// a transfer that ends by then would lose much of its time to any caution.
const PLAIN_ROUNDS: u8 = 5;
/// The round in which the hold began, and the one that brings back the flight that was out by then.
const HELD_ROUNDS: u8 = 2;

/// A quarter more than `level` is all the queue that β can make use of.
fn with_queue(level: Micros) -> Micros {
    level.plus(level.part::<4>())
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Start {
    /// The RTT at which the window is held; while it is, the RTT that would prove the queue ours.
    /// It is zero while slow start is not watched.
    limit: Micros,
    /// Round trips in a row that have left data waiting.
    busy_rounds: u8,
    /// Round ends to go before the verdict.
    held_rounds: u8,
    /// Nonzero from a loss in slow start until the window has been topped up.
    pub(super) overshot: u8,
}

impl Start {
    /// Whether the flight has outgrown Reno's ways.
    pub(super) fn is_long(&self) -> bool {
        self.busy_rounds >= PLAIN_ROUNDS
    }

    pub(super) fn stop_watching(&mut self) {
        (self.limit, self.held_rounds) = (Micros::ZERO, 0);
    }

    /// Tells whether an ACK may open the window.
    #[inline]
    pub(super) fn may_grow(&mut self, flow: &impl Flow) -> bool {
        if self.held_rounds != 0 {
            return false;
        }
        let is_calm = flow.smoothed_rtt() < self.limit || self.limit == Micros::ZERO;
        if !is_calm {
            let noted = flow.latest_rtt().max(flow.smoothed_rtt());
            (self.limit, self.held_rounds) = (noted.plus(noted.part::<2>()), HELD_ROUNDS);
        }
        is_calm
    }

    /// Takes the least RTT of the round that ended, and ends slow start if the queue is ours.
    pub(super) fn end_round(&mut self, flow: &mut impl Flow, least_rtt: Micros) {
        let rounds = self.busy_rounds.saturating_add(1);
        self.busy_rounds = if flow.has_backlog() { rounds } else { 0 };
        let is_watched = self.is_long() && flow.in_first_slow_start() && flow.uses(Switch::Hystart);
        match self.held_rounds {
            _ if !is_watched => self.stop_watching(),
            0 => self.limit = self.limit.max(with_queue(least_rtt)),
            1 if flow.smoothed_rtt() >= self.limit => {
                flow.set_ssthresh(flow.cwnd().max(2));
                self.stop_watching();
            }
            1 => {
                let noted = self.limit.minus(self.limit.part::<3>());
                self.limit = with_queue(noted.max(flow.smoothed_rtt()));
            }
            _ => {}
        }
        self.held_rounds = self.held_rounds.saturating_sub(1);
    }

    /// With a short queue, slow start loses before its window is twice the path, so half is too little.
    /// It goes on to a quarter more than is not queued. If that is too much, one backoff takes it back.
    pub(super) fn top_up(&mut self, flow: &mut impl Flow, rtt_min: Micros, rtt: Micros) {
        let is_due = core::mem::take(&mut self.overshot) != 0 && flow.cwnd() > SMALL_WINDOW;
        if is_due && refines(flow, "top_up") {
            let unqueued = Gain::ratio(rtt_min.0, rtt.0).of(flow.cwnd());
            flow.set_ssthresh(flow.ssthresh().max(unqueued.saturating_add(unqueued / 4)));
        }
    }
}
