// SPDX-License-Identifier: GPL-2.0

//! Judges. [`Path`] is all that the flow believes of its path, and each belief expires.
//!
//! | Belief | Comes from | Ends when |
//! |---|---|---|
//! | RTTmin | The least mean of a round | A lower one is seen, or a drain does not move the RTT |
//! | Doubt of RTTmin | Its rise or fall | Four drains have not moved it |
//! | The usual RTT, and wander | Means over some rounds | Later rounds outweigh them |
//! | Lossy | Losses that come at the usual RTT | Overflows outvote them, or no loss comes for a while |
//! | The buffer's size | The latest overflow | No overflow comes for a while |
//! | Alone, or with a rival | The latest drain | The next drain, an overflow, or a spell with no queue |

mod drains;
mod loss;
mod queue;
mod wander;
mod way_back;

pub(super) use queue::is_above;

use super::{flow::Flow, round::Round, rule::Rule};
use crate::units::{stored::Rough, Gain, Micros, Rate, RENO_WINDOW};
use {drains::Drains, loss::Votes, wander::Wander, way_back::WayBack};

/// The usual RTT is the mean of about this many rounds.
const USUAL_ROUNDS: u32 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Path {
    /// RTTmin: the mean of a round with no queue. So it includes the usual delay of ACKs.
    min: Micros,
    /// How far the usual RTT is above that.
    usual_queue: Rough,
    wander: Wander,
    votes: Votes,
    /// The queue at the last overflow, in 256ths of RTTmin, or 0 if that is not known.
    buffer: u8,
    /// The rounds since the queue was last empty.
    lasting: u8,
    drains: Drains,
}

/// How a round has changed the picture.
#[derive(Clone, Copy)]
pub(super) struct Trend {
    /// Whether a lasting queue has just fallen, as it does when another flow drains.
    pub(super) has_fallen: bool,
    /// What is left of RTTmin, if it has proved too high by more than timers explain.
    pub(super) min_kept: Option<Gain>,
    /// The part of the RTT's rise that was on the way back.
    pub(super) rise_on_way_back: Micros,
}

impl Path {
    pub(super) fn new(flow: &impl Flow) -> Self {
        Self {
            min: flow.least_rtt(),
            wander: Wander::new(WayBack::new(flow.way_back())),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn take_ack(&mut self, flow: &impl Flow) {
        self.wander.way_back.take_ack(flow.way_back());
    }

    pub(super) fn take_round(&mut self, flow: &impl Flow, round: &Round, window: u32) -> Trend {
        let way_back = self.wander.way_back.end_round(flow.way_back());
        let was_too_high = self.min.minus(round.mean) > self.min.part::<32>();
        let trend = Trend {
            has_fallen: self.has_fallen(round, was_too_high, way_back.fall),
            min_kept: was_too_high.then(|| Gain::ratio(round.mean.0, self.min.0)),
            rise_on_way_back: way_back.rise.min(round.mean.minus(round.earlier)),
        };
        flow.settle(self);
        let usual = if self.min == Micros::MAX {
            round.mean
        } else {
            self.usual_rtt()
        };
        self.min = self.min.min(round.mean);
        let usual = usual
            .minus(usual.part::<USUAL_ROUNDS>())
            .plus(round.mean.part::<USUAL_ROUNDS>());
        self.usual_queue = Rough::new(self.queue_in(usual).0);
        flow.settle(self);
        self.lasting = match self.is_empty(self.least(round), window) {
            true => 0,
            false => self.lasting.saturating_add(1),
        };
        flow.settle(self);
        self.weigh_min(flow, was_too_high);
        self.votes.end_round();
        if round.ends_age {
            self.votes.fade();
            // It grows by a quarter, until it is as good as unknown.
            self.buffer = self
                .buffer
                .checked_add(self.buffer.div_ceil(4))
                .unwrap_or(0);
        }
        trend
    }

    /// Takes a round whose RTT no backoff has moved. If that is so of the one before too, `swung` is how far
    /// the mean has moved by itself.
    pub(super) fn take_wander(
        &mut self,
        flow: &impl Flow,
        round: &Round,
        window: u32,
        swung: Option<Micros>,
    ) {
        self.wander.take_spread(round.least, round.mean);
        if let Some(by) = swung {
            self.wander.take_move(by, self.min);
        }
        // Rule 7. The least of many noisy means is too low. With the queue empty at times, the mean is the truth.
        if self.allows_for_noise(flow) && !queue::is_above(round.least, flow.least_rtt(), window) {
            self.min = self.min.plus(self.queue_in(round.mean).part::<4>());
        }
    }

    pub(super) fn take_longer_route(&mut self, flow: &impl Flow, rtt: Micros) {
        (self.min, self.usual_queue, self.buffer, self.lasting) = (rtt, Rough::default(), 0, 0);
        self.weigh_min(flow, true);
    }

    pub(super) fn rtt_min(&self) -> Micros {
        self.min
    }

    pub(super) fn usual_rtt(&self) -> Micros {
        self.min.plus(Micros(self.usual_queue.get()))
    }

    /// The segments that are neither queued nor lost at this rate.
    pub(super) fn pipe(&self, rate: Rate) -> u32 {
        rate.segments_in(self.min)
    }

    #[inline]
    pub(super) fn is_lossy(&self, flow: &impl Flow) -> bool {
        self.votes.is_lossy() && flow.follows(Rule::Damage)
    }

    /// Whether the RTT is a fair measure of the forward queue. Repairs and late ACKs add to it too.
    pub(super) fn rtt_follows_queue(&self, flow: &impl Flow) -> bool {
        !self.is_lossy(flow) && self.wander.way_back.hold() <= self.min.part::<32>()
    }

    /// Rule 18: whether ACKs that are held on the way back add much to the noise.
    pub(super) fn has_late_acks(&self) -> bool {
        self.wander.ack_noise(self.min) > Gain::ratio(1, 32)
    }

    /// Rule 17: whether Reno would do well on this path, and could share it unseen. In a deep buffer a drain shows it.
    #[inline]
    pub(super) fn may_hide_reno(&self, flow: &impl Flow, window: u32) -> bool {
        window <= RENO_WINDOW
            && (self.drains.is_silent() || self.has_shallow_buffer())
            && !self.is_lossy(flow)
            && flow.follows(Rule::Yield)
    }

    /// The segments of `window` whose ACKs noise may hold back.
    #[inline]
    pub(super) fn held_back(&self, flow: &impl Flow, window: u32) -> u32 {
        let noise = match self.allows_for_noise(flow) {
            true => self.wander.noise(),
            false if self.wander.way_back.hold() == Micros::ZERO => return 0,
            false => self.wander.ack_noise(self.min),
        };
        noise.of(window).saturating_mul(2)
    }

    /// On a clean path, noise may be other flows' bursts, which need room.
    #[inline]
    fn allows_for_noise(&self, flow: &impl Flow) -> bool {
        self.is_lossy(flow) && flow.follows(Rule::Noise)
    }

    pub(super) fn wander(&self) -> Micros {
        self.min.share(self.wander.in_all())
    }

    /// The part of that which the link causes, and so all flows see.
    pub(super) fn link_wander(&self) -> Micros {
        self.link_noise().plus(self.min.share(self.wander.swing()))
    }

    fn link_noise(&self) -> Micros {
        self.min
            .share(self.wander.noise())
            .minus(self.wander.way_back.hold())
    }

    /// A round's least RTT, with its ACK held as long as usual. So it can be set against RTTmin, which is a mean.
    pub(super) fn least(&self, round: &Round) -> Micros {
        round
            .least
            .plus(self.wander.way_back.hold())
            .min(round.mean)
    }
}
