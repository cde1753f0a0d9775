// SPDX-License-Identifier: GPL-2.0

//! Measures. The [`Meter`] takes each ACK, and gives what a round or a loss has shown as one value.

mod delivery;
mod losses;
mod marks;
mod samples;

pub(super) use marks::Marks;

use super::flow::{Ack, Flow};
use crate::units::{Micros, Rate};
use {delivery::Delivery, losses::Losses, samples::Samples};

/// Longer spans are counted in ticks of 2¹³ µs, or 8 ms.
pub(super) const TICK_LOG: u32 = 13;
/// A belief that nothing renews fades every 2²³ µs, or 8 s.
const AGE_LOG: u32 = 23;
/// The smoothed RTT takes this many samples to forget the round before.
const SMOOTHED_SAMPLES: u16 = 16;

/// What kept a round from sending more.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Limit {
    Window,
    /// Data was waiting, and both cwnd and the receiver had room for it.
    Pacer,
    /// The application, or a socket buffer at either end.
    Other,
}

/// What one round trip has shown.
#[derive(Clone, Copy)]
pub(super) struct Round {
    pub(super) least: Micros,
    pub(super) mean: Micros,
    /// The mean of the round before.
    pub(super) earlier: Micros,
    /// The best delivery rate of this round and the one before.
    pub(super) rate: Rate,
    pub(super) limit: Limit,
    /// Its length. The roundings of successive rounds cancel.
    pub(super) ticks: u32,
    /// Whether it is time for beliefs to fade.
    pub(super) ends_age: bool,
}

/// What a round has shown by the time of a loss.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    /// The RTT of the segment that revealed it.
    pub(super) latest: Micros,
    /// The same, or that of the last few segments if it is longer.
    pub(super) recent: Micros,
    /// The mean of the round before.
    pub(super) earlier: Micros,
    /// An RTT that has held since that began.
    pub(super) standing: Micros,
    /// Whether there are more losses than random loss would explain.
    pub(super) is_flood: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Meter {
    samples: Samples,
    delivery: Delivery,
    losses: Losses,
    /// [`Flow::delivered`] as this round began. It ends when a segment that was sent since then arrives.
    began: u32,
    /// The sum of all pauses and of all rounds' RTTs, which wraps. Periods are timed by it.
    micros: u32,
}

impl Meter {
    pub(super) fn new(flow: &impl Flow) -> Self {
        let mut new = Self::default();
        new.forgive_losses(flow);
        new.begin_round(flow);
        new
    }

    #[inline]
    pub(super) fn is_ended_by(&self, ack: &Ack) -> bool {
        ack.has_rate() && ack.delivered_when_sent.wrapping_sub(self.began) as i32 >= 0
    }

    #[inline]
    pub(super) fn take(&mut self, ack: &Ack) {
        if ack.has_rate() {
            self.delivery.take(ack);
        }
        if ack.rtt != Micros::ZERO {
            self.samples.take(ack.rtt);
        }
    }

    pub(super) fn loss(&self, flow: &impl Flow, window: u32) -> Loss {
        let (latest, earlier) = (flow.latest_rtt(), self.samples.earlier());
        Loss {
            latest,
            recent: match self.samples.count() {
                ..SMOOTHED_SAMPLES => latest,
                _ => latest.max(flow.smoothed_rtt()),
            },
            earlier,
            standing: self.samples.least().min(earlier),
            // After a timeout cwnd is far below W for some rounds.
            is_flood: self.losses.is_flood(flow, window.min(flow.cwnd())),
        }
    }

    pub(super) fn end_round(&mut self, flow: &impl Flow, in_flight: u32, is_busy: bool) -> Round {
        let (earlier, before) = (self.samples.earlier(), self.micros);
        let (least, mean) = self.samples.end_round(flow.smoothed_rtt());
        let opaque = |rtt: Micros| Micros(flow.opaque(rtt.0));
        let ticks = self.pass(mean.0.into()) as u32;
        self.losses.end_round(flow, self.began);
        Round {
            least: opaque(least),
            mean: opaque(mean),
            earlier: opaque(earlier),
            rate: self.rate(),
            limit: match is_busy {
                true => Limit::Window,
                false
                    if flow.could_send()
                        && in_flight < flow.cwnd().wrapping_sub(flow.cwnd() / 4) =>
                {
                    Limit::Pacer
                }
                false => Limit::Other,
            },
            ticks,
            ends_age: (before ^ self.micros) >> AGE_LOG != 0,
        }
    }

    /// Lets so much time pass, and gives it in ticks.
    pub(super) fn pass(&mut self, micros: u64) -> u64 {
        let since_tick = self.micros % (1 << TICK_LOG);
        self.micros = self.micros.wrapping_add(micros as u32);
        micros.saturating_add(since_tick.into()) >> TICK_LOG
    }

    pub(super) fn age_rate(&mut self, was_full: bool) {
        self.delivery.end_round(was_full);
    }

    pub(super) fn begin_round(&mut self, flow: &impl Flow) {
        self.began = flow.delivered();
        self.samples.begin_round();
    }

    pub(super) fn rate(&self) -> Rate {
        self.delivery.rate()
    }

    /// Whether the rate delivers more than `segments` in `span`.
    #[inline]
    pub(super) fn exceeds(&self, segments: u32, span: Micros) -> bool {
        self.delivery.exceeds(segments, span)
    }

    pub(super) fn has_rate(&self) -> bool {
        self.delivery != Delivery::default()
    }

    pub(super) fn forget_rate(&mut self) {
        self.delivery = Delivery::default();
    }

    pub(super) fn forgive_losses(&mut self, flow: &impl Flow) {
        self.losses.forgive_all(flow);
    }
}
