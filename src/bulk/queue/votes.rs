// SPDX-License-Identifier: GPL-2.0

//! Whether the path loses segments at random. One loss in each round has a vote.

/// Half of all random losses look like overflows by chance, so those that do not must weigh more.
const FOR_RANDOM: u8 = 2;
const FOR_OVERFLOW: u8 = 1;
/// A queue can drain before its overflow is found, so one vote is not enough.
const LOSSY: u8 = 4;
/// A path stays lossy through as many overflows as this is above that.
const MOST: u8 = 12;
/// Set once this round has voted. The other bits are the score.
const HAS_VOTED: u8 = 0x80;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Votes(u8);

impl Votes {
    #[inline]
    fn score(self) -> u8 {
        self.0 % HAS_VOTED
    }

    pub(super) fn begin_round(&mut self) {
        self.0 = self.score();
    }

    pub(super) fn cast(&mut self, is_random: impl FnOnce() -> bool) {
        if self.0 < HAS_VOTED {
            let score = match is_random() {
                true => self.0.saturating_add(FOR_RANDOM).min(MOST),
                false => self.0.saturating_sub(FOR_OVERFLOW),
            };
            self.0 = score.saturating_add(HAS_VOTED);
        }
    }

    #[inline]
    pub(super) fn is_lossy(self) -> bool {
        self.score() >= LOSSY
    }
}
