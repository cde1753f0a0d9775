// SPDX-License-Identifier: GPL-2.0

//! What the RTT says of the bottleneck's queue.

use super::flow::Flow;
use super::rule::Rule;
use crate::htcp::units::{product, Gain, Micros};

/// Noise is counted in 512ths of the RTT. Under this many, nobody else's bursts show.
const QUIET: u8 = 4;
/// During a repair, Linux's receiver holds its ACKs back for up to this long.
const ACK_DELAY: Micros = Micros(1000);
/// The smoothed RTT takes this many samples to forget the round before.
const SMOOTHED_SAMPLES: u16 = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Rtt {
    /// RTTmin: the mean of a round with no queue. So it includes the usual delay of ACKs.
    pub(super) min: Micros,
    /// The longest smoothed RTT. It fades slowly, since a flow that damage holds back cannot show the buffer again.
    pub(super) max: Micros,
    /// This round's samples.
    least: Micros,
    sum: u32,
    count: u16,
    /// How far a round's mean is usually above its least.
    noise: u8,
    /// Whether the last round had a standing queue.
    had_queue: u8,
}

impl Rtt {
    pub(super) fn new(flow: &impl Flow) -> Self {
        Self {
            min: flow.least_rtt(),
            least: Micros::MAX,
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn take(&mut self, rtt: Micros) {
        if rtt == Micros::ZERO {
            return;
        }
        self.least = self.least.min(rtt);
        if self.sum >= 1 << 31 || self.count == u16::MAX {
            (self.sum, self.count) = (self.sum / 2, self.count / 2);
        }
        (self.sum, self.count) = (self.sum.wrapping_add(rtt.0), self.count.wrapping_add(1));
    }

    pub(super) fn begin_round(&mut self) {
        (self.least, self.sum, self.count) = (Micros::MAX, 0, 0);
    }

    /// Returns the round's mean RTT.
    pub(super) fn end_round(
        &mut self,
        flow: &impl Flow,
        window: u32,
        is_start: bool,
        is_lossy: bool,
    ) -> Micros {
        let Some(mean) = self.sum.checked_div(self.count.into()).map(Micros) else {
            return flow.smoothed_rtt();
        };
        self.min = self.min.min(mean);
        self.max = self
            .max
            .minus(self.max.minus(self.min).part::<1024>())
            .max(flow.smoothed_rtt());
        // Slow start's own queue would pass for noise.
        if !is_start {
            self.follow_noise(mean);
            // The least of many noisy means is too low. With the queue empty at times, the mean is the truth.
            if is_lossy
                && !is_above(self.least, flow.least_rtt(), window)
                && flow.follows(Rule::Noise)
            {
                self.min = self.min.plus(mean.minus(self.min).part::<4>());
            }
        }
        self.had_queue = self.is_beyond_noise(self.least, window).into();
        mean
    }

    /// It rises more slowly than it falls, because a queue that fills or drains spreads a round's samples too.
    fn follow_noise(&mut self, mean: Micros) {
        let spread = (Gain::ratio(mean.minus(self.least).0, mean.0).0 / 2).min(255) as u8;
        self.noise = match spread.checked_sub(self.noise) {
            Some(rise) => self.noise.saturating_add(rise.div_ceil(8)),
            None => self
                .noise
                .saturating_sub(self.noise.abs_diff(spread).div_ceil(4)),
        };
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.noise < QUIET
    }

    /// The noise's share of a window or a time.
    #[inline]
    pub(super) fn noise_in(&self, amount: u32) -> u32 {
        (product(amount, self.noise.into()) / 512) as u32
    }

    #[inline]
    pub(super) fn shows_queue(&self, rtt: Micros, window: u32) -> bool {
        is_above(rtt, self.min, window)
    }

    /// Whether the last few segments have met a queue. Even one segment in it counts, since a buffer of a
    /// few packets shows no more.
    pub(super) fn has_passing_queue(&self, flow: &impl Flow) -> bool {
        let rtt = match self.count {
            ..SMOOTHED_SAMPLES => flow.latest_rtt(),
            _ => flow.latest_rtt().max(flow.smoothed_rtt()),
        };
        let held = match flow.is_repairing() {
            true => ACK_DELAY.min(self.min.part::<16>()),
            false => Micros::ZERO,
        };
        self.shows_queue(rtt.minus(held), u32::MAX)
    }

    /// Whether every segment since the last round began has met a queue that noise cannot explain.
    pub(super) fn has_standing_queue(&self, window: u32) -> bool {
        self.had_queue != 0 && self.is_beyond_noise(self.least, window)
    }

    /// An RTT that wanders over several rounds ranges four times as far as it does within one.
    fn is_beyond_noise(&self, rtt: Micros, window: u32) -> bool {
        self.shows_queue(
            rtt.minus(Micros(self.noise_in(self.min.0).saturating_mul(4))),
            window,
        )
    }

    /// Whether the buffer has lately held over a quarter of the BDP.
    pub(super) fn has_deep_buffer(&self) -> bool {
        self.max > self.min.plus(self.min.part::<4>())
    }

    /// A buffer that has shown in the RTT cannot overflow while it is empty.
    pub(super) fn rules_out_overflow(&self, flow: &impl Flow, window: u32) -> bool {
        let (third, latest) = (
            self.min
                .plus(self.max.minus(self.min).minus(ACK_DELAY).part::<3>()),
            flow.latest_rtt(),
        );
        self.shows_queue(third, window)
            && latest <= third
            && !self.shows_queue(latest.minus(Micros(self.noise_in(self.min.0))), window)
    }

    /// Whether noise is enough to pass for a queue, and the latest RTT is in its lower half. An overflow
    /// leaves the RTT at the top, however shallow the buffer, but damage comes at any RTT.
    pub(super) fn is_low_in_noise(&self, flow: &impl Flow) -> bool {
        let (usual, latest) = (flow.smoothed_rtt(), flow.latest_rtt());
        let noise = Micros(self.noise_in(usual.0));
        is_above(usual.plus(noise).plus(noise), usual, u32::MAX)
            && latest < usual
            && !self.shows_queue(latest.minus(noise), u32::MAX)
    }
}

/// Whether `rtt` is above `base` by more than timers, and the time to send one segment of `window`, explain.
#[inline]
pub(super) fn is_above(rtt: Micros, base: Micros, window: u32) -> bool {
    let timers = base.part::<64>().max(base.part::<32>().min(Micros(400)));
    product(rtt.minus(base).minus(timers).0, window.max(8)) > base.0.into()
}
