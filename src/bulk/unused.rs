// SPDX-License-Identifier: GPL-2.0

//! How long the window has gone unused, which RFC 7661 calls the non-validated phase.

/// Time is counted in steps of 2¹³ µs, or 8 ms, rounded up.
const STEP_LOG: u32 = 13;
/// RFC 7661, 4.4.3: an unused window is kept for five minutes, and then halved.
const PERIOD: u64 = 300_000_000 >> STEP_LOG;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Unused(u16);

impl Unused {
    /// RFC 7661, 4.2: the use of a window is sampled over at least a second.
    pub(super) fn is_not_validated(self) -> bool {
        u64::from(self.0) > 1_000_000 >> STEP_LOG
    }

    /// Adds a pause or a round that used less than half of the window. Returns how often to halve it.
    pub(super) fn add(&mut self, micros: u64) -> u32 {
        let steps = micros.div_ceil(1 << STEP_LOG).wrapping_add(self.0.into());
        self.0 = (steps % PERIOD) as u16;
        (steps / PERIOD).min(31) as u32
    }
}
