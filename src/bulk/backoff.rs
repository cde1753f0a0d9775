// SPDX-License-Identifier: GPL-2.0

//! Whether a loss or an ECN echo is congestion, and the backoff if it is.

use super::controller::Controller;
use super::epoch::Phase;
use super::flow::{Ack, Cause, Flow, Report};
use super::rule::Rule;
use crate::htcp::equations::LOW_SPEED_PERIOD;
use crate::htcp::flow::SMALL_WINDOW;
use crate::htcp::units::{Gain, Micros};

/// The score at which a path counts as lossy, and the most that it can be. Each backoff takes one off.
const DAMAGE_SHOWN: u8 = 3;
const DAMAGE_MOST: u8 = 8;

impl Controller {
    /// Takes an ACK that has losses or an echo, or that `begins_reduction` in Linux.
    pub(super) fn judge(&mut self, flow: &mut impl Flow, ack: &Ack, begins_reduction: bool) {
        let (phase, window) = (self.epoch.phase.get(), self.epoch.window);
        let is_loss = ack.has_losses || begins_reduction && !self.marks.has_echo(flow);
        let is_paced = matches!(phase, Phase::Start | Phase::Open);
        // After a timeout cwnd is far below W for some rounds.
        let is_flood = self.losses.is_flood(flow, window.min(flow.cwnd()));
        if ack.has_losses && is_paced && !is_flood {
            self.count_damage(flow);
        }
        if let Some(cause) = self.marks.take(flow, begins_reduction) {
            return self.back_off(flow, cause, ack.in_flight);
        }
        if !is_loss || phase.is_backoff() {
            return;
        }
        // Slow start builds a queue of its own, and ends by itself. But one that cannot use W never ends.
        let has_queue = match phase {
            Phase::Open => self.has_queue(flow),
            _ => self.epoch.delta > LOW_SPEED_PERIOD && self.rtt.has_standing_queue(window),
        };
        if is_flood || !flow.follows(Rule::Tolerance) {
            self.back_off(flow, Cause::Flood, ack.in_flight);
        } else if has_queue {
            self.back_off(flow, Cause::Queue, ack.in_flight);
        } else if begins_reduction {
            flow.report(Report::Tolerated, || self.variables(&self.epoch));
        }
    }

    fn count_damage(&mut self, flow: &impl Flow) {
        let (was_lossy, window) = (self.is_lossy(flow), self.epoch.window);
        // With a small window a queue can drain before its overflow is found, so one loss proves little.
        let is_large = window > SMALL_WINDOW;
        let weight = match self.rtt.rules_out_overflow(flow, window) {
            true if is_large => DAMAGE_SHOWN,
            true => 1,
            false if is_large && flow.follows(Rule::HiddenBuffer) => {
                self.rtt.is_low_in_noise(flow).into()
            }
            false => 0,
        };
        self.damage = self.damage.saturating_add(weight).min(DAMAGE_MOST);
        // The backoffs until now may have been for damage too.
        if !was_lossy && self.is_lossy(flow) && self.epoch.phase.get() == Phase::Open {
            self.epoch.probe_at_once();
        }
    }

    #[inline]
    pub(super) fn is_lossy(&self, flow: &impl Flow) -> bool {
        self.damage >= DAMAGE_SHOWN && flow.follows(Rule::Damage)
    }

    /// A passing queue may be another flow's burst, which has overflowed. But on a lossy path it is more
    /// likely noise in the RTT.
    pub(super) fn has_queue(&self, flow: &impl Flow) -> bool {
        match self.is_lossy(flow) {
            true => self.rtt.has_standing_queue(self.epoch.window),
            false => self.rtt.has_passing_queue(flow),
        }
    }

    /// Signals within one round are one event, for which the gravest cause counts.
    #[cold]
    pub(super) fn back_off(&mut self, flow: &mut impl Flow, cause: Cause, in_flight: u32) {
        self.end_step();
        let (phase, backoff) = (self.epoch.phase.get(), Phase::backing_off(cause));
        self.begin_round(flow);
        if !phase.is_backoff() {
            self.before = self.epoch;
            self.damage = self.damage.saturating_sub(1);
        } else if backoff <= phase {
            return;
        }
        self.epoch.phase.set(backoff);
        self.epoch.window = self.epoch.window.min(self.kept(flow)).max(2);
        self.end_step();
        // RFC 7661, 4.4.1, and RFC 5681, 4.3: a window that was not in use says nothing of the path.
        let used = in_flight.max(flow.most_outstanding());
        if used < self.before.window / 2
            && (cause == Cause::Flood || self.unused.is_not_validated())
        {
            self.epoch.window = (used / 2).max(2);
        }
        self.end_step();
        self.pace(flow, self.rtt_after_backoff(flow.smoothed_rtt()));
        self.end_step();
        flow.report(Report::Backoff(cause), || self.variables(&self.before));
    }

    /// Ends the round after a congestion event, in which the full link has shown its rate.
    pub(super) fn end_backoff(&mut self, flow: &impl Flow) {
        let is_for_marks = self.epoch.phase.get().is_for_marks();
        if self.epoch.window >= self.before.window / 2 {
            self.epoch.window = self.kept(flow);
        }
        self.end_step();
        self.epoch
            .begin(flow, &self.before, self.pipe(), self.losses.count(flow));
        self.losses.forgive_all(flow);
        if is_for_marks {
            self.before.window = 0;
        }
    }

    /// A backoff shortens the RTT by the queue that it drains.
    pub(super) fn rtt_after_backoff(&self, rtt: Micros) -> Micros {
        let share = Gain::ratio(self.epoch.window, self.before.window);
        Micros(share.of(rtt.0)).max(self.rtt.min.min(rtt))
    }

    fn kept(&self, flow: &impl Flow) -> u32 {
        self.before.kept(
            flow,
            self.epoch.phase.get(),
            self.pipe(),
            self.rtt.is_quiet(),
        )
    }
}
