// SPDX-License-Identifier: GPL-2.0

//! What the latest drains have shown: whether there is a rival, and whether RTTmin can be trusted.

use super::Path;
use crate::bulk::{flow::Flow, round::Round};

/// Drains that leave a queue are counted up to this.
const MOST_FAILURES: u8 = 4;
/// In place of that count: the last drain emptied the queue.
const ALONE: u8 = 0xf;
/// An RTTmin that has moved is trusted again after so many drains.
const MOST_DOUBT: u8 = 4;

/// The low half is the outcome: the count of drains in a row that have left a queue, or [`ALONE`]. The high half is the doubt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Drains(u8);

impl Drains {
    fn new(outcome: u8, doubt: u8) -> Self {
        Self(doubt.wrapping_shl(4) | outcome)
    }

    #[inline]
    fn outcome(self) -> u8 {
        self.0 & ALONE
    }

    /// Whether no drain has told yet, or what it told has expired.
    #[inline]
    pub(super) fn is_silent(self) -> bool {
        self.outcome() == 0
    }
}

impl Path {
    pub(crate) fn take_drain(&mut self, has_emptied: bool) {
        let outcome = match has_emptied {
            true => ALONE,
            false => self.failures().saturating_add(1).min(MOST_FAILURES),
        };
        self.drains = Drains::new(outcome, self.doubt().saturating_sub(1));
    }

    /// Takes the time for a drain. A rival would have kept a queue.
    pub(crate) fn forget_absent_rival(&mut self) {
        if self.has_rival() && self.was_empty() {
            self.drains = Drains::new(0, self.doubt());
        }
    }

    pub(super) fn forget_being_alone(&mut self) {
        self.drains = Drains::new(self.failures(), self.doubt());
    }

    /// Rule 19. An RTTmin that has moved may hold a queue, unless loss or the way back can explain the move.
    pub(super) fn weigh_min(&mut self, flow: &impl Flow, has_moved: bool) {
        let doubt = match (self.rtt_follows_queue(flow), has_moved) {
            (false, _) => 0,
            (true, true) => MOST_DOUBT,
            (true, false) => self.doubt(),
        };
        self.drains = Drains::new(self.drains.outcome(), doubt);
    }

    /// Rules 11 and 19. An RTTmin that has just moved cannot tell how long a queue is.
    pub(crate) fn needs_drain(&self, round: &Round, window: u32) -> bool {
        self.is_too_long(round, window) || self.doubt() == MOST_DOUBT && !self.was_empty()
    }

    /// Zero if RTTmin is trusted.
    pub(crate) fn doubt(&self) -> u8 {
        self.drains.0.wrapping_shr(4).min(MOST_DOUBT)
    }

    pub(crate) fn failures(&self) -> u8 {
        match self.drains.outcome() {
            ALONE => 0,
            failures => failures.min(MOST_FAILURES),
        }
    }

    #[inline]
    pub(crate) fn is_alone(&self) -> bool {
        self.drains.outcome() == ALONE
    }

    pub(crate) fn has_rival(&self) -> bool {
        self.failures() > 0
    }
}
