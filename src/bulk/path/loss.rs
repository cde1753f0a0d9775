// SPDX-License-Identifier: GPL-2.0

//! What a loss means, and whether the path loses segments at random.

use super::Path;
use crate::bulk::{flow::Flow, round::Loss, rule::Rule};
use crate::units::{product, Gain, Micros, SMALL_WINDOW};

/// During a repair, Linux's receiver holds its ACKs back for up to this long, and for a small share of the RTT.
const ACK_DELAY: Micros = Micros::millis(1);
/// A long flow fills a buffer slowly, so the round before its overflow had this much of that queue.
const ROUND_BEFORE: Gain = Gain::ratio(3, 5);
/// For the same reason, the usual queue is then this much of it.
const USUALLY: Gain = Gain::ratio(9, 20);

/// Hosts send in packets of a millisecond or more, so any flow overflows a shorter buffer at once, a long one too.
const ROOM_FOR_BURSTS: Micros = Micros::millis(2);
/// That is not so on a fast link, where such a buffer holds this many of one flow's segments.
const SEGMENTS_FOR_BURSTS: u32 = 16;

/// Half of all random losses look like overflows by chance, so those that do not must weigh more.
const FOR_RANDOM: u8 = 2;
/// A queue can drain before its overflow is found, so one vote is not enough.
const LOSSY: u8 = 4;
/// A path stays lossy through as many overflows as this is above that.
const MOST: u8 = 12;
/// Set once this round has voted. The other bits are the score.
const HAS_VOTED: u8 = 0x80;

/// One loss in each round has a vote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Votes(u8);

impl Votes {
    #[inline]
    fn score(self) -> u8 {
        self.0 % HAS_VOTED
    }

    pub(super) fn end_round(&mut self) {
        self.0 = self.score();
    }

    pub(super) fn fade(&mut self) {
        self.0 = self.score().saturating_sub(1);
    }

    #[inline]
    pub(super) fn is_lossy(self) -> bool {
        self.score() >= LOSSY
    }
}

impl Path {
    /// Rule 7. An overflow comes when the RTT is at its highest. A random loss comes at any RTT, so often near the usual one.
    pub(crate) fn vote_on(&mut self, loss: &Loss, window: u32) {
        if self.votes.0 >= HAS_VOTED {
            return;
        }
        // To a small window, other flows' bursts look like noise, and it is they that overflow the buffer.
        let noise = match window {
            ..=SMALL_WINDOW => Micros::ZERO,
            _ => self.wander().part::<2>(),
        };
        let score = match loss.latest <= self.usual_rtt().plus(noise) {
            true => self.votes.0.saturating_add(FOR_RANDOM).min(MOST),
            false => self.votes.0.saturating_sub(1),
        };
        self.votes.0 = score.saturating_add(HAS_VOTED);
    }

    /// Rule 6. On a clean path even one queued segment counts, since a buffer of a few packets shows no more.
    /// On a lossy path so short a queue is more likely noise.
    pub(crate) fn is_overflow(&self, flow: &impl Flow, loss: &Loss, window: u32) -> bool {
        let is_standing = self.is_standing(loss.standing, window);
        if self.is_lossy(flow) {
            return is_standing;
        }
        // After reordering, TCP waits before it gives a segment up, and the receiver holds its ACKs back meanwhile.
        let held = match flow.is_repairing() || flow.has_reordered() {
            true => self.ack_delay(),
            false => Micros::ZERO,
        };
        // Rule 9. A slow start or a burst fills a buffer at once, and may have half gone when its loss is found.
        let overflow = self.queue_in(loss.recent).max(self.buffer());
        let is_sudden = self.queue_in(loss.earlier) < overflow.share(ROUND_BEFORE)
            && self.tells_bursts(overflow, window)
            && flow.has_sack()
            && flow.follows(Rule::Passing);
        self.shows_queue(loss.recent.minus(held), u32::MAX) && (is_standing || !is_sudden)
    }

    /// Whether a buffer of this `queue` is large enough that another flow's burst can be told from a long flow's growth.
    fn tells_bursts(&self, queue: Micros, window: u32) -> bool {
        queue >= ROOM_FOR_BURSTS
            || product(queue.0, window) >= product(self.min.0, SEGMENTS_FOR_BURSTS)
    }

    fn ack_delay(&self) -> Micros {
        ACK_DELAY.min(self.min.part::<16>())
    }

    /// Whether most of the queue that last overflowed has gone.
    pub(crate) fn has_burst_gone(&self, flow: &impl Flow) -> bool {
        self.queue_in(flow.latest_rtt()) < self.buffer().part::<2>()
    }

    /// The queue that the latest segments met, as a share of RTTmin, if it is usually not there. Otherwise zero.
    pub(crate) fn passing_queue(&self, flow: &impl Flow, window: u32) -> Gain {
        let rtt = flow.latest_rtt().max(flow.smoothed_rtt());
        let queue = self.queue_in(rtt);
        // A policer has no queue, but the ACKs that follow its drops are held back.
        match self.shows_queue(rtt.minus(self.ack_delay()), window)
            && self.tells_bursts(queue.max(self.buffer()), window)
            && Micros(self.usual_queue.get()) < queue.share(USUALLY)
        {
            true => Gain::ratio(queue.0, self.min.0),
            false => Gain(0),
        }
    }
}
