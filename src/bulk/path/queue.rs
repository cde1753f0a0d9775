// SPDX-License-Identifier: GPL-2.0

//! What an RTT says of the bottleneck's queue, and how long that may be.

use super::Path;
use crate::bulk::{flow::Flow, round::Round};
use crate::units::{product, Gain, Micros};

/// A queue of this share of RTTmin keeps a link full. A buffer that holds it is *deep*.
const SHORT_QUEUE: Gain = Gain::ratio(1, 4);
/// Hosts send in packets of a millisecond or more, and CoDel drops nothing under 5 ms.
const LEAST_ALLOWANCE: Micros = Micros::millis(4);
/// With delayed ACKs, a flow that may queue fewer segments leaves the link idle.
const LEAST_SEGMENTS: u32 = 5;
/// A radio link whose rate swings runs dry unless this many swings are queued.
const SWINGS_ALLOWED: u32 = 7;
/// That is held to twice RTTmin or this, since a long queue makes swings of its own.
const MOST_FOR_SWINGS: Micros = Micros::millis(80);
/// An RTT that wanders ranges this many times as far as it usually moves.
const RANGE_OF_WANDER: u32 = 3;
/// On a link that stalls, single rounds show long queues by chance. This many in a row seldom do.
const LASTING_ROUNDS: u8 = 3;
/// A link is unsteady if its RTT wanders by more than this share of RTTmin.
const UNSTEADY: Gain = Gain::ratio(1, 10);
/// Beyond this, another flow's drain cannot be told from the link's own falls.
const TOO_UNSTEADY: Gain = Gain::ratio(1, 4);
/// Timers and scheduling move an RTT by a 64th of itself, and a short one by up to this or a 32nd.
const TIMERS: Micros = Micros(400);
/// The time to send one segment is a share of the RTT, but that of a smaller window would hide any queue.
const LEAST_WINDOW: u32 = 8;

/// Whether `rtt` is above `base` by more than timers, and the time to send one segment of `window`, explain.
#[inline]
pub(crate) fn is_above(rtt: Micros, base: Micros, window: u32) -> bool {
    let timers = base.part::<64>().max(base.part::<32>().min(TIMERS));
    product(rtt.minus(base).minus(timers).0, window.max(LEAST_WINDOW)) > base.0.into()
}

impl Path {
    pub(crate) fn queue_in(&self, rtt: Micros) -> Micros {
        rtt.minus(self.min)
    }

    #[inline]
    pub(crate) fn shows_queue(&self, rtt: Micros, window: u32) -> bool {
        is_above(rtt, self.min, window)
    }

    /// Whether an RTT that has held for a round has a queue that wander cannot explain.
    pub(crate) fn is_standing(&self, held: Micros, window: u32) -> bool {
        self.shows_queue(held.minus(self.wander().times(RANGE_OF_WANDER)), window)
    }

    /// The same of a whole round, in which only the link's own wander can feign a queue.
    pub(crate) fn has_queue(&self, round: &Round, window: u32) -> bool {
        let held = self.least(round).min(round.earlier);
        self.shows_queue(
            held.minus(self.link_wander().times(RANGE_OF_WANDER)),
            window,
        )
    }

    /// The queue at the last overflow, up to RTTmin. It is zero if that is not known.
    pub(super) fn buffer(&self) -> Micros {
        self.min.share(Gain(u32::from(self.buffer).wrapping_mul(4)))
    }

    #[inline]
    pub(super) fn has_shallow_buffer(&self) -> bool {
        (1..SHORT_QUEUE.0 / 4).contains(&self.buffer.into())
    }

    pub(super) fn is_empty(&self, rtt: Micros, window: u32) -> bool {
        self.queue_in(rtt) <= self.steady_allowance(window).part::<8>()
    }

    pub(crate) fn was_empty(&self) -> bool {
        self.lasting == 0
    }

    /// Whether so little is left of the queue that no other flow can be keeping one.
    pub(crate) fn is_drained(&self, round: &Round, window: u32) -> bool {
        self.queue_in(self.least(round)) <= self.steady_allowance(window).part::<4>()
    }

    pub(crate) fn is_too_long(&self, round: &Round, window: u32) -> bool {
        self.lasting >= LASTING_ROUNDS && self.queue_in(round.mean) > self.allowance(window)
    }

    /// Whether a lasting queue has become shorter than wander explains, and not mostly `on_way_back`.
    /// A flow that began behind a queue took it for part of the path, and so learns of it only now.
    pub(super) fn has_fallen(&self, round: &Round, was_hidden: bool, on_way_back: Micros) -> bool {
        let (fall, wander) = (round.earlier.minus(round.mean), self.link_wander());
        (self.lasting >= LASTING_ROUNDS || was_hidden)
            && wander < self.min.share(TOO_UNSTEADY)
            && fall > round.earlier.part::<64>().plus(wander)
            && fall > on_way_back.times(2)
    }

    /// Whether the RTT wanders so far that a round's mean overstates the queue.
    pub(crate) fn is_unsteady(&self) -> bool {
        self.link_wander() > self.min.share(UNSTEADY)
    }

    /// Rule 11: how much queue the flow allows itself.
    pub(crate) fn allowance(&self, window: u32) -> Micros {
        let for_swings = self.min.share(self.wander.swing()).times(SWINGS_ALLOWED);
        self.steady_allowance(window)
            .max(for_swings.min(self.min.times(2).max(MOST_FOR_SWINGS)))
    }

    /// The same on a steady link. Half of a shallow buffer is left for other flows.
    fn steady_allowance(&self, window: u32) -> Micros {
        let in_buffer = match self.buffer {
            0 => Micros::MAX,
            _ => self.buffer().part::<2>(),
        };
        let segments = Micros(self.min.0.checked_div(window).unwrap_or(0)).times(LEAST_SEGMENTS);
        let quiet = self
            .min
            .share(SHORT_QUEUE)
            .min(in_buffer)
            .max(LEAST_ALLOWANCE)
            .max(segments);
        quiet.plus(self.link_noise().times(2))
    }

    /// An overflow shows the buffer's size. With a short queue, it also shows that the buffer is not deep after all.
    pub(crate) fn take_congestion(&mut self, flow: &impl Flow, is_overflow: bool) {
        if is_overflow && self.shows_queue(flow.latest_rtt(), u32::MAX) {
            let queue = self.queue_in(flow.latest_rtt().max(flow.smoothed_rtt()));
            self.buffer = (Gain::ratio(queue.0, self.min.0).0 / 4).clamp(1, u8::MAX.into()) as u8;
        }
        if self.queue_in(flow.latest_rtt()) < self.min.share(SHORT_QUEUE) {
            self.forget_being_alone();
        }
    }
}
