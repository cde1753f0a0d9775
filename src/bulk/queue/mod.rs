// SPDX-License-Identifier: GPL-2.0

//! All that the RTT says of the bottleneck's queue.

mod plateau;
mod samples;
mod votes;
mod wander;

pub(super) use plateau::Trend;

use super::{flow::Flow, rule::Rule};
use crate::units::{product, Gain, Micros, SMALL_WINDOW};
use {plateau::Plateau, samples::Samples, votes::Votes, wander::Wander};

/// A queue of this share of RTTmin keeps a link full. A buffer that holds it is *deep*.
const SHORT_QUEUE: Gain = Gain::ratio(1, 4);
/// Hosts send in packets of a millisecond or more, and CoDel drops nothing under 5 ms.
const LEAST_ALLOWANCE: Micros = Micros::millis(4);
/// With delayed ACKs, a flow that may queue fewer segments leaves the link idle.
const LEAST_SEGMENTS: u32 = 6;
/// A radio link whose rate swings runs dry unless this many swings are queued.
const SWINGS_ALLOWED: u32 = 12;
/// That is held to twice RTTmin or this, since a long queue makes swings of its own.
const MOST_FOR_SWINGS: Micros = Micros::millis(80);
/// An RTT that wanders ranges this many times as far as it usually moves.
const RANGE_OF_WANDER: u32 = 3;
/// On a link that stalls, single rounds show long queues by chance. This many in a row seldom do.
const LASTING_ROUNDS: u8 = 3;
/// During a repair, Linux's receiver holds its ACKs back for up to this long, and for a small share of the RTT.
const ACK_DELAY: Micros = Micros::millis(1);
/// The smoothed RTT takes this many samples to forget the round before.
const SMOOTHED_SAMPLES: u16 = 16;
/// The usual RTT is the mean of about this many rounds.
const USUAL_ROUNDS: u32 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Queue {
    /// RTTmin: the mean of a round with no queue. So it includes the usual delay of ACKs.
    min: Micros,
    usual: Micros,
    samples: Samples,
    wander: Wander,
    plateau: Plateau,
    votes: Votes,
    /// The queue at the last overflow, in 256ths of RTTmin, or 0 before any.
    buffer: u8,
    /// A quarter of the longest queue of any round, in 256ths of RTTmin.
    quarter_depth: u8,
    /// The rounds since the queue was last empty.
    rounds: u8,
}

/// What a round has shown.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub(super) mean: Micros,
    /// Whether it has lowered RTTmin, which then held a queue.
    pub(super) has_lowered_min: bool,
}

impl Queue {
    pub(super) fn new(flow: &impl Flow) -> Self {
        let mut new = Self {
            min: flow.least_rtt(),
            usual: flow.smoothed_rtt(),
            ..Self::default()
        };
        new.begin_round();
        new
    }

    #[inline]
    pub(super) fn take(&mut self, rtt: Micros) {
        if rtt != Micros::ZERO {
            self.samples.take(rtt);
        }
    }

    pub(super) fn begin_round(&mut self) {
        self.samples.begin_round();
        self.votes.begin_round();
    }

    /// `open_rounds` are the epoch's earlier ones, if W is growing. At other times W itself moves the RTT.
    pub(super) fn end_round(
        &mut self,
        flow: &impl Flow,
        window: u32,
        open_rounds: Option<u8>,
    ) -> Round {
        let (mean, earlier) = self.samples.end_round(flow.smoothed_rtt());
        let (mean, earlier) = (Micros(flow.opaque(mean.0)), Micros(flow.opaque(earlier.0)));
        let (least, has_lowered_min) = (self.samples.least(), is_above(self.min, mean, window));
        self.min = self.min.min(mean);
        self.usual = self
            .usual
            .minus(self.usual.part::<USUAL_ROUNDS>())
            .plus(mean.part::<USUAL_ROUNDS>());
        self.quarter_depth = self
            .quarter_depth
            .max(self.in_256ths(self.in_rtt(mean).part::<4>()));
        if let Some(rounds) = open_rounds {
            self.wander.take_spread(least, mean);
            if rounds > 0 {
                self.wander.take_fall(earlier.minus(mean), self.min);
            }
            // The least of many noisy means is too low. With the queue empty at times, the mean is the truth.
            if self.allows_for_noise(flow) && !is_above(least, flow.least_rtt(), window) {
                self.min = self.min.plus(self.in_rtt(mean).part::<4>());
            }
        }
        let was_empty = self.least() <= self.least_allowance(window).part::<8>();
        self.rounds = if was_empty {
            0
        } else {
            self.rounds.saturating_add(1)
        };
        Round {
            mean: Micros(flow.opaque(mean.0)),
            has_lowered_min,
        }
    }

    /// On a lossy path, an RTT that does not answer to the flow's rate is a longer path, and RTTmin rises to it.
    /// Elsewhere it may as well be other flows' queue, and a drain tells which.
    pub(super) fn follow_trend(&mut self, flow: &impl Flow, mean: Micros, delivered: u32) -> Trend {
        match self.plateau.follow(mean, self.wander().times(2), delivered) {
            Trend::Unmoved if !self.is_lossy(flow) || !self.is_standing(delivered) => Trend::None,
            Trend::Unmoved if !self.take_longer_path(flow, mean) => Trend::None,
            trend => trend,
        }
    }

    /// Tells whether RTTmin has risen to `rtt`.
    pub(super) fn take_longer_path(&mut self, flow: &impl Flow, rtt: Micros) -> bool {
        let follows = flow.follows(Rule::LongerPath);
        self.min = if follows { rtt } else { self.min };
        follows
    }

    /// An overflow comes when the RTT is at its highest. A random loss comes at any RTT, so often near the usual one.
    pub(super) fn vote_on_loss(&mut self, flow: &impl Flow, window: u32) {
        let (queue, rtt) = (*self, flow.latest_rtt());
        self.votes.cast(|| {
            // A buffer that has held far more is not full, and an AQM drops nothing from so short a queue.
            let room = queue
                .share_of_min(queue.quarter_depth)
                .min(LEAST_ALLOWANCE.plus(queue.wander()));
            // To a small window, other flows' bursts look like noise, and it is they that overflow the buffer.
            let noise = match window {
                ..=SMALL_WINDOW => Micros::ZERO,
                _ => queue.wander().part::<2>(),
            };
            rtt <= queue.usual.plus(noise) || queue.in_rtt(rtt) < room
        });
    }

    pub(super) fn take_overflow(&mut self, flow: &impl Flow) {
        self.buffer = self
            .in_256ths(self.in_rtt(flow.latest_rtt().max(flow.smoothed_rtt())))
            .max(1);
    }

    pub(super) fn rtt_min(&self) -> Micros {
        self.min
    }

    pub(super) fn usual_rtt(&self) -> Micros {
        self.usual
    }

    /// The part of an RTT that is queue.
    pub(super) fn in_rtt(&self, rtt: Micros) -> Micros {
        rtt.minus(self.min)
    }

    /// The shortest queue of this round.
    pub(super) fn least(&self) -> Micros {
        self.in_rtt(self.samples.least())
    }

    #[inline]
    pub(super) fn shows_in(&self, rtt: Micros, window: u32) -> bool {
        is_above(rtt, self.min, window)
    }

    pub(super) fn was_empty(&self) -> bool {
        self.rounds == 0
    }

    /// Whether every segment since the last round began has met a queue that wander cannot explain.
    pub(super) fn is_standing(&self, window: u32) -> bool {
        self.shows_in(
            self.samples
                .standing()
                .minus(self.wander().times(RANGE_OF_WANDER)),
            window,
        )
    }

    /// Whether a loss may be an overflow. A passing queue may be another flow's burst, and even one segment
    /// counts, since a buffer of a few packets shows no more. But on a lossy path it is more likely noise.
    pub(super) fn explains_loss(&self, flow: &impl Flow, window: u32) -> bool {
        if self.is_lossy(flow) {
            return self.is_standing(window);
        }
        let rtt = match self.samples.count() {
            ..SMOOTHED_SAMPLES => flow.latest_rtt(),
            _ => flow.latest_rtt().max(flow.smoothed_rtt()),
        };
        let held = match flow.is_repairing() {
            true => ACK_DELAY.min(self.min.part::<16>()),
            false => Micros::ZERO,
        };
        self.shows_in(rtt.minus(held), u32::MAX)
    }

    /// Whether the latest segment met a queue that only a deep buffer holds.
    pub(super) fn is_deep(&self, flow: &impl Flow) -> bool {
        self.in_rtt(flow.latest_rtt()) >= self.min.share(SHORT_QUEUE)
    }

    /// Whether the buffer has ever held such a queue for a round.
    pub(super) fn has_been_deep(&self) -> bool {
        self.share_of_min(self.quarter_depth).times(4) >= self.min.share(SHORT_QUEUE)
    }

    pub(super) fn is_too_long(&self, mean: Micros, window: u32) -> bool {
        self.rounds >= LASTING_ROUNDS && self.in_rtt(mean) > self.allowance(window)
    }

    /// Whether so little is left of the queue that no other flow can be keeping one.
    pub(super) fn is_drained(&self, window: u32) -> bool {
        self.least() <= self.least_allowance(window).part::<4>()
    }

    /// How much queue the flow allows itself.
    pub(super) fn allowance(&self, window: u32) -> Micros {
        let for_swings = self.min.share(self.swing()).times(SWINGS_ALLOWED);
        self.least_allowance(window)
            .max(for_swings.min(self.min.times(2).max(MOST_FOR_SWINGS)))
    }

    /// The same on a steady link. Half of a shallow buffer is left for other flows.
    fn least_allowance(&self, window: u32) -> Micros {
        let in_buffer = match self.buffer {
            0 => Micros::MAX,
            buffer => self.share_of_min(buffer).part::<2>(),
        };
        let segments = Micros(self.min.0.checked_div(window).unwrap_or(0)).times(LEAST_SEGMENTS);
        let quiet = self
            .min
            .share(SHORT_QUEUE)
            .min(in_buffer)
            .max(LEAST_ALLOWANCE)
            .max(segments);
        quiet.plus(self.min.share(self.wander.noise()).times(2))
    }

    /// How far the link's rate moves from one round to the next.
    pub(super) fn swing(&self) -> Gain {
        self.wander.swing()
    }

    #[inline]
    pub(super) fn is_lossy(&self, flow: &impl Flow) -> bool {
        self.votes.is_lossy() && flow.follows(Rule::Damage)
    }

    /// The segments of `window` whose ACKs noise may hold back.
    #[inline]
    pub(super) fn held_back(&self, flow: &impl Flow, window: u32) -> u32 {
        match self.allows_for_noise(flow) {
            true => self.wander.noise().of(window).saturating_mul(2),
            false => 0,
        }
    }

    /// On a clean path, noise may be other flows' bursts, which need room.
    #[inline]
    fn allows_for_noise(&self, flow: &impl Flow) -> bool {
        self.is_lossy(flow) && flow.follows(Rule::Noise)
    }

    fn wander(&self) -> Micros {
        self.min.share(self.wander.in_all())
    }

    fn in_256ths(&self, queue: Micros) -> u8 {
        (Gain::ratio(queue.0, self.min.0).0 / 4).min(u8::MAX.into()) as u8
    }

    fn share_of_min(&self, in_256ths: u8) -> Micros {
        self.min.share(Gain(u32::from(in_256ths).wrapping_mul(4)))
    }
}

/// Timers and scheduling move an RTT by a 64th of itself, and a short one by up to this or a 32nd.
const TIMERS: Micros = Micros(400);
/// The time to send one segment is a share of the RTT, but that of a smaller window would hide any queue.
const LEAST_WINDOW: u32 = 8;

/// Whether `rtt` is above `base` by more than timers, and the time to send one segment of `window`, explain.
#[inline]
fn is_above(rtt: Micros, base: Micros, window: u32) -> bool {
    let timers = base.part::<64>().max(base.part::<32>().min(TIMERS));
    product(rtt.minus(base).minus(timers).0, window.max(LEAST_WINDOW)) > base.0.into()
}
