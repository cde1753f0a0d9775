// SPDX-License-Identifier: GPL-2.0

//! How far the RTT moves by itself, as a share of RTTmin.

use super::way_back::WayBack;
use crate::units::{Gain, Micros};

/// Noise rises more slowly than it falls, because a queue that fills or drains spreads a round's samples too.
const ROUNDS_TO_RISE: u8 = 8;
const ROUNDS_TO_FALL: u8 = 4;
/// Beyond this, a round's spread is that of a stall, which says little of the next round.
const MOST_NOISE: Gain = Gain::ratio(499, 1000);
/// The swing is the mean of about this many rounds, which on a radio link span several fades.
const SWING_ROUNDS: u16 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Wander {
    /// How far a round's mean is usually above its least, as half of a [`Gain`].
    noise: u8,
    pub(super) way_back: WayBack,
    /// How far the mean moves from one round to the next, as the sum of [`SWING_ROUNDS`] gains.
    swing: u16,
}

impl Wander {
    pub(super) fn new(way_back: WayBack) -> Self {
        Self {
            way_back,
            ..Self::default()
        }
    }

    pub(super) fn take_spread(&mut self, least: Micros, mean: Micros) {
        let spread = Gain::ratio(mean.minus(least).0, mean.0)
            .min(MOST_NOISE)
            .0
            .wrapping_shr(1) as u8;
        let gap = spread.abs_diff(self.noise);
        self.noise = match spread > self.noise {
            true => self.noise.saturating_add(gap.div_ceil(ROUNDS_TO_RISE)),
            false => self.noise.saturating_sub(gap.div_ceil(ROUNDS_TO_FALL)),
        };
    }

    /// Most rises are left out, since growth may explain them. So what is taken counts for both ways.
    pub(super) fn take_move(&mut self, by: Micros, min: Micros) {
        let faded = self.swing.saturating_sub(self.swing.div_ceil(SWING_ROUNDS));
        self.swing = faded.saturating_add(Gain::ratio(by.times(2).0, min.0).0 as u16);
    }

    #[inline]
    pub(super) fn noise(self) -> Gain {
        Gain(u32::from(self.noise).wrapping_mul(2))
    }

    pub(super) fn swing(self) -> Gain {
        Gain((self.swing / SWING_ROUNDS).into())
    }

    pub(super) fn in_all(self) -> Gain {
        Gain(self.noise().0.wrapping_add(self.swing().0))
    }

    /// Rule 18: the part of the noise that arises on the way back. It needs room in cwnd, and no queue.
    pub(super) fn ack_noise(self, min: Micros) -> Gain {
        Gain::ratio(self.way_back.hold().0, min.0).min(self.noise())
    }
}
