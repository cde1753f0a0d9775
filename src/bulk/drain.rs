// SPDX-License-Identifier: GPL-2.0

//! The drain: W falls to the pipe for two rounds, and the second shows whose the queue was.
//!
//! If it was this flow's, or its own streams', the flow keeps it short. If it stays, it is that of a flow
//! which backs off only for loss. Yielding to that would starve this one, so it competes as H-TCP does.

use super::queue::{Queue, Round};
use super::{flow::Flow, rule::Rule};
use crate::units::{stored::Rough, Gain, Micros};

/// Flows can empty a queue only together, so drains begin on the ticks of their host's clock. A tick is a
/// power of two of microseconds, so the ticks of any two flows nest. It is at least half a second.
const LEAST_TICK_LOG: u32 = 19;
/// It is also at least this many RTTs, so that a drain is over well before the next.
const RTTS_IN_TICK: u32 = 6;
/// After each drain that fails, a flow takes part in half as many ticks, down to one in 16.
const MOST_FAILURES: u8 = 4;
/// But it tries at least every 17 s, so that the queue is short again soon after a rival has left.
const MOST_WAIT_LOG: u32 = 24;
/// A drain takes another step if no more than this is left of the queue.
const STILL_FALLING: Gain = Gain::ratio(3, 5);
/// When it stops falling, a remainder under this share of the usual queue is no rival's worth competing with.
const REMAINDER: Gain = Gain::ratio(1, 4);
/// An RTT that moved by less than this share of the supposed queue has not moved.
const UNMOVED: Gain = Gain::ratio(1, 8);
/// What a step keeps while RTTmin is falling, and so the pipe is not known.
const BLIND_STEP: Gain = Gain::ratio(3, 4);
/// The smallest W that a drain leaves, as with less each ACK would wait for the delayed-ACK timer.
pub(super) const LEAST_WINDOW: u32 = 4;
/// In place of a count of failures: the last drain emptied a deep buffer.
const IS_OURS: u8 = u8::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Drain {
    /// The RTT as the latest step began.
    level: Rough,
    /// The low bits of the last tick that the flow has seen.
    tick: u8,
    /// The drains in a row that have left a queue, or [`IS_OURS`].
    failures: u8,
}

/// What a step of a drain has shown.
pub(super) enum Finding {
    /// The queue is falling, and the next step keeps this share of W.
    Falling(Gain),
    Ours,
    /// It is other flows', and the RTT will return to this.
    Others(Micros),
    /// The RTT has not moved at all, so it is no queue but a longer path.
    Unmoved,
}

impl Drain {
    /// Tells whether a drain begins, at the end of a round in which W was used.
    pub(super) fn begins(
        &mut self,
        flow: &impl Flow,
        queue: &Queue,
        mean: Micros,
        window: u32,
    ) -> bool {
        let rtts = flow.least_rtt().times(RTTS_IN_TICK);
        let tick_log = LEAST_TICK_LOG.max(u32::BITS.saturating_sub(rtts.0.leading_zeros()));
        let tick = flow.now().wrapping_shr(tick_log) as u8;
        let skipped_log = u32::from(self.failures()).min(MOST_WAIT_LOG.saturating_sub(tick_log));
        let is_tick =
            (core::mem::replace(&mut self.tick, tick) ^ tick).wrapping_shr(skipped_log) != 0;
        self.level = Rough::new(mean.0);
        is_tick && queue.is_too_long(mean, window) && flow.follows(Rule::Drain)
    }

    /// Takes the second round of a step.
    pub(super) fn end_step(&mut self, queue: &Queue, round: Round, window: u32) -> Finding {
        let level = Micros(core::mem::replace(&mut self.level, Rough::new(round.mean.0)).get());
        let (before, left) = (queue.in_rtt(level), queue.least());
        let is_falling = left < before.share(STILL_FALLING);
        // A flow that started into a queue has taken that for part of the path.
        if round.has_lowered_min && window > LEAST_WINDOW {
            Finding::Falling(BLIND_STEP)
        } else if queue.is_drained(window)
            || !is_falling && left < queue.in_rtt(queue.usual_rtt()).share(REMAINDER)
        {
            self.failures = IS_OURS;
            Finding::Ours
        } else if is_falling {
            Finding::Falling(Gain::ratio(queue.rtt_min().0, round.mean.0))
        } else {
            self.failures = self.failures().saturating_add(1).min(MOST_FAILURES);
            match Micros(round.mean.0.abs_diff(level.0)) < before.share(UNMOVED) {
                true => Finding::Unmoved,
                false => Finding::Others(level),
            }
        }
    }

    /// Congestion that comes with a short queue shows that the buffer is not deep after all.
    pub(super) fn take_congestion(&mut self, flow: &impl Flow, queue: &Queue) {
        if !queue.is_deep(flow) {
            self.failures = self.failures();
        }
    }

    fn failures(&self) -> u8 {
        if self.has_deep_buffer_alone() {
            0
        } else {
            self.failures
        }
    }

    #[inline]
    pub(super) fn has_deep_buffer_alone(&self) -> bool {
        self.failures == IS_OURS
    }

    pub(super) fn has_rival(&self) -> bool {
        self.failures() > 0
    }

    /// Whether no drain has told anything of the buffer.
    #[inline]
    pub(super) fn knows_nothing(&self) -> bool {
        self.failures == 0
    }
}
