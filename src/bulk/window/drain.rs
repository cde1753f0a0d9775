// SPDX-License-Identifier: GPL-2.0

//! The drain: W falls to the pipe for a few rounds, which shows whose the queue was.
//!
//! Flows can empty a queue only together, and the queue itself calls them: one that sees the RTT fall joins in.
//! If the queue then goes, it was theirs, and they keep it short. If it stays, it is that of a flow which backs
//! off only for loss. Yielding to that would starve this one, so it competes as H-TCP does.

use super::{Epoch, Phase, Window};
use crate::bulk::round::{Limit, Round, TICK_LOG};
use crate::bulk::{flow::Flow, path::Path, path::Trend, rule::Rule};
use crate::units::{product, saturate, stored::Rough, Gain, Micros, SMALL_WINDOW};

/// A flow leads a drain no more often than this, or than so many times RTTmin, or the RTT.
const LEAST_PERIOD: Micros = Micros::millis(400);
const MINS_IN_PERIOD: u32 = 6;
const RTTS_IN_PERIOD: u32 = 3;
/// Each drain that fails doubles the period, up to this.
const MOST_PERIOD: Micros = Micros::millis(16_000);
/// A flow's own drain or backoff moves the RTT for this many rounds.
const OWN_ROUNDS: u8 = 2;
/// Others' answer begins to show in this round. A refill takes as many.
const ANSWER_ROUNDS: u8 = 3;
/// A drain goes on while the queue falls, but no longer than this. Later rounds are those of its refill.
const MOST_ROUNDS: u8 = 8;
/// A flow joins with less queue than it would lead with, as its neighbours' RTTs may be this many times shorter.
const SHORTER_RTTS: u32 = 3;
/// A remainder under this share of the queue is that of flows which joined late.
const REMAINDER: Gain = Gain::ratio(2, 5);
/// A drain goes this far below the pipe, so that the queue empties although the pipe is measured roughly.
/// Each step of doubt in RTTmin doubles that, up to half, which uncovers a queue that RTTmin holds.
/// It is rounded down to whole segments, since even one is much of a slow link.
const BELOW_PIPE: Gain = Gain::ratio(1, 32);
/// The smallest W that a drain leaves, as with less each ACK would wait for the delayed-ACK timer.
const LEAST_WINDOW: u32 = 4;
/// The drain of so small a window is lost among other flows' packets. If it took their full buffer for a longer
/// route, it would then take that buffer's overflows for random loss.
const TOO_SMALL_TO_TELL: u32 = 16;
/// After a drain, W fills this much of RTTmin and the allowance. The rest is room for an epoch's growth.
const AFTER_DRAIN: Gain = Gain::ratio(4, 5);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Drain {
    /// The pipe as the latest drain began.
    pub(super) pipe: Rough,
    /// The ticks since it ended.
    waited: u16,
}

/// What a round of a drain has shown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Finding {
    /// It goes on, and its next round should take this long.
    NotYet(Micros),
    Ours,
    /// The queue is other flows', and the RTT will return to this.
    Others(Micros),
    /// The RTT has not moved at all, so it is no queue but a longer route.
    Unmoved,
}

/// The time between drains while the queue is short and they succeed.
pub(super) fn period(path: &Path) -> Micros {
    path.rtt_min().times(MINS_IN_PERIOD).max(LEAST_PERIOD)
}

fn shortest_period(round: &Round) -> Micros {
    round.mean.times(RTTS_IN_PERIOD).max(LEAST_PERIOD)
}

impl Window {
    pub(crate) fn take_time(&mut self, round: &Round) {
        let ticks = u32::from(self.drain.waited).saturating_add(round.ticks);
        self.drain.waited = ticks.min(u16::MAX.into()) as u16;
    }

    fn has_waited(&self, span: Micros) -> bool {
        u32::from(self.drain.waited) >= span.0 >> TICK_LOG
    }

    /// Whether the shortest period is over.
    pub(crate) fn has_rested(&self, round: &Round) -> bool {
        self.has_waited(shortest_period(round))
    }

    /// Rule 11: whether the flow may lead a drain. A rival that leaves needs no timer, as the RTT then falls.
    pub(crate) fn is_drain_due(&self, path: &Path, round: &Round) -> bool {
        let period = shortest_period(round).max(period(path));
        self.has_waited(period.times(1 << path.failures()).min(MOST_PERIOD))
    }

    /// Rule 11: whether a fall in the RTT may be another flow's drain. None leads one so soon after the last.
    pub(crate) fn may_join(&self, path: &Path, round: &Round, trend: Trend) -> bool {
        trend.has_fallen
            && self.rounds >= OWN_ROUNDS
            && self.has_waited(LEAST_PERIOD.minus(round.mean.times(ANSWER_ROUNDS.into())))
            && (trend.min_kept.is_some()
                || path.queue_in(round.earlier).times(SHORTER_RTTS)
                    > path.allowance(self.now.window))
    }

    /// Tells whether it has begun. It cannot without a rate, as just after a change of the MSS.
    pub(crate) fn begin_drain(&mut self, flow: &impl Flow, path: &Path, round: &Round) -> bool {
        let (window, pipe) = (self.now.window, path.pipe(round.rate));
        if pipe == 0 || !flow.follows(Rule::Drain) {
            return false;
        }
        let unqueued = flow.opaque(self.unqueued(flow, path, round, pipe));
        let below = Gain(flow.opaque(BELOW_PIPE.0.wrapping_shl(path.doubt().into())));
        let drained = unqueued
            .saturating_sub(below.of(unqueued))
            .min(flow.beta_max().of(window));
        (self.before, self.level) = (self.now, Rough::new(round.mean.max(round.earlier).0));
        self.drain = Drain {
            pipe: Rough::new(pipe),
            waited: 0,
        };
        self.enter(Phase::Drain);
        self.now.window = drained.max(LEAST_WINDOW).min(window);
        true
    }

    /// The part of W that is not queued. That is the pipe, except where the best rate of two rounds misleads.
    fn unqueued(&self, flow: &impl Flow, path: &Path, round: &Round, pipe: u32) -> u32 {
        let at = |rtt: Micros| Gain::ratio(path.rtt_min().0, rtt.0).of(self.now.window);
        match path.is_unsteady() {
            // A link that stalls delivers less than it could. There, only what every segment met is queue.
            true if round.limit == Limit::Window => pipe.max(at(path.least(round))),
            // Once the RTT has fallen, the best rate includes what other flows have given up for a moment.
            false if round.earlier > round.mean && path.rtt_follows_queue(flow) => {
                pipe.min(at(round.earlier.minus(path.wander())).saturating_add(1))
            }
            _ => pipe,
        }
    }

    /// Rule 19. The pipe, and so W, was too large by as much as RTTmin.
    fn follow_min(&mut self, kept: Gain) {
        self.drain.pipe = Rough::new(kept.of(self.drain.pipe.get()));
        self.now.window = kept
            .of(self.now.window)
            .max(LEAST_WINDOW)
            .min(self.now.window);
    }

    /// Rules 12 and 13.
    pub(crate) fn judge_drain(
        &mut self,
        flow: &impl Flow,
        path: &Path,
        round: &Round,
        trend: Trend,
    ) -> Finding {
        self.rounds = self.rounds.saturating_add(1);
        // Rule 18: a queue that grows on the way back must not hide that the drain has moved nothing.
        self.level = Rough::new(Micros(self.level.get()).plus(trend.rise_on_way_back).0);
        if self.rounds > MOST_ROUNDS {
            return self.judge_refill(flow, path, round);
        }
        let not_yet = Finding::NotYet(path.rtt_min());
        if let Some(kept) = trend.min_kept {
            self.follow_min(kept);
            if self.rounds < MOST_ROUNDS {
                return not_yet;
            }
        }
        flow.settle(self);
        // The first round's ACKs are still for the whole window.
        if self.rounds < OWN_ROUNDS {
            self.level = Rough::new(self.level.get().max(round.mean.0));
            return not_yet;
        }
        let level = Micros(self.level.get());
        let queue = path.queue_in(level);
        let is_unmoved = self.is_unmoved(flow, path, round, self.before.window <= SMALL_WINDOW);
        let is_falling = round.earlier.minus(round.mean) > queue.part::<32>();
        let awaits_others = self.rounds < ANSWER_ROUNDS && !path.is_unsteady();
        let may_fall = awaits_others || is_falling && self.rounds < MOST_ROUNDS;
        // Rule 19: an RTTmin that is in doubt cannot tell that the queue has gone.
        if path.is_drained(round, self.now.window) && !is_unmoved && !(may_fall && path.doubt() > 0)
        {
            Finding::Ours
        } else if may_fall {
            not_yet
        } else if path.queue_in(path.least(round)) < queue.share(REMAINDER) {
            Finding::Ours
        } else if self.before.window <= TOO_SMALL_TO_TELL || !flow.follows(Rule::LongerPath) {
            Finding::Others(level)
        } else if is_unmoved {
            Finding::Unmoved
        } else if round.mean < level && path.has_rival() {
            self.refill(round.mean)
        } else {
            Finding::Others(level)
        }
    }

    /// Whether the RTT is still at `level`. The strict test is for a step that one flow of a crowd would hardly show.
    fn is_unmoved(&self, flow: &impl Flow, path: &Path, round: &Round, is_strict: bool) -> bool {
        let level = Micros(self.level.get());
        let queue = path.queue_in(level);
        let (most, wander) = match is_strict {
            true => (queue.part::<16>(), path.wander().part::<2>()),
            false => (queue.part::<4>(), path.wander()),
        };
        round.mean.0.abs_diff(level.0) < flow.opaque(most.min(level.part::<128>().plus(wander)).0)
    }

    /// Rule 13. What the drain has left is a rival's queue, or else a longer route that lay under this flow's own.
    /// The rate from before the drain would add to the first, and just fill the second.
    fn refill(&mut self, rtt: Micros) -> Finding {
        self.now.window = Gain::ratio(rtt.0, self.level.get())
            .of(self.before.window)
            .max(self.now.window);
        (self.level, self.rounds) = (Rough::new(rtt.0), MOST_ROUNDS);
        Finding::NotYet(rtt)
    }

    fn judge_refill(&self, flow: &impl Flow, path: &Path, round: &Round) -> Finding {
        if !self.is_unmoved(flow, path, round, true) {
            let rtt =
                product(self.level.get(), self.before.window).checked_div(self.now.window.into());
            Finding::Others(Micros(saturate(rtt.unwrap_or(0))))
        } else if self.rounds < MOST_ROUNDS + ANSWER_ROUNDS {
            Finding::NotYet(round.mean)
        } else {
            Finding::Unmoved
        }
    }

    /// The drain counts as a congestion event, by which flows converge. Where ACKs stall, even a round with no
    /// queue takes longer than RTTmin, and W must cover its mean.
    pub(crate) fn keep_queue_short(&mut self, path: &Path, round: &Round) {
        let ceiling = path.rtt_min().plus(path.allowance(self.now.window));
        let rtt = ceiling.share(AFTER_DRAIN).max(round.mean);
        // Flows that drained later took some of this one's rate for a while, so that from before counts too.
        let earlier = product(self.drain.pipe.get(), rtt.0).checked_div(path.rtt_min().0.into());
        let window = round
            .rate
            .segments_in(rtt)
            .max(saturate(earlier.unwrap_or(0)))
            .min(self.before.window)
            .max(self.now.window);
        // However much of W has gone, none of the rate has. So α is that of the mildest backoff.
        self.now = Epoch {
            known: Rough::new(window),
            beta: u8::MAX,
            ..Epoch::new(Phase::Open, window)
        };
        (self.before.window, self.goal, self.rounds) = (0, Rough::default(), 0);
    }

    pub(crate) fn undo_drain(&mut self) {
        (self.now, self.rounds) = (core::mem::take(&mut self.before), 0);
    }
}
