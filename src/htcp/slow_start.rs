// SPDX-License-Identifier: GPL-2.0

//! HyStart++ (RFC 9406), which leaves the first slow start when the RTT rises,
//! and a brake.
//!
//! HyStart++ judges whole rounds, so it learns of a queue when the window is
//! already past twice the path, and then trebles it. The brake acts within the
//! round: the window waits while the queue is over a quarter of the RTT, which
//! is all that adaptive backoff needs. It never ends slow start by itself.

use super::{round::Round, Flow, Micros};

// The constants of RFC 9406, 4.3.
const MIN_RTT_THRESH: Micros = Micros::millis(4);
const MAX_RTT_THRESH: Micros = Micros::millis(16);
const MIN_RTT_DIVISOR: u32 = 8;
const N_RTT_SAMPLE: u8 = 8;
const CSS_GROWTH_DIVISOR: u32 = 4;
const CSS_ROUNDS: u8 = 5;

/// On a short path, scheduling alone delays ACKs by more than a quarter of the RTT.
const LEAST_BRAKING_QUEUE: Micros = Micros::millis(8);
/// The brake's unit, about a millisecond, lets 16 bits hold a minute.
const BRAKE_UNIT: u32 = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Hystart {
    /// A round whose RTT reaches this is conservative.
    threshold: Micros,
    /// The smoothed RTT at which the window waits. Zero when HyStart++ is not running.
    brake: u16,
    /// ACKs to go until this round's RTT can be trusted.
    acks_wanted: u8,
    /// Rounds of conservative slow start to go; zero in ordinary slow start.
    conservative_rounds: u8,
}

impl Hystart {
    /// Takes the RTT of the round that ended, and tells whether slow start is over.
    pub(super) fn next_round(&mut self, rtt: Option<Micros>, smoothed_rtt: Micros) -> bool {
        self.acks_wanted = N_RTT_SAMPLE;
        if let Some(rounds) = self.conservative_rounds.checked_sub(1) {
            self.conservative_rounds = rounds;
            return rounds == 0;
        }
        self.threshold = rtt.map_or(Micros::MAX, |rtt| {
            rtt.plus(
                rtt.part::<MIN_RTT_DIVISOR>()
                    .clamp(MIN_RTT_THRESH, MAX_RTT_THRESH),
            )
        });
        // Jitter lifts the smoothed RTT for good, so the brake follows it, but more slowly than
        // a doubling window builds a queue.
        let wanted = smoothed_rtt.plus(smoothed_rtt.part::<4>().max(LEAST_BRAKING_QUEUE));
        let wanted = u16::try_from(wanted.0 / BRAKE_UNIT).unwrap_or(u16::MAX);
        self.brake = match self.brake {
            0 => wanted,
            brake => wanted.min(brake.saturating_add(brake.div_ceil(32))),
        };
        false
    }

    /// Whether the next ACK would get all of its growth, and tell nothing new.
    #[inline]
    pub(super) fn is_idle(&self, smoothed_rtt: Micros) -> bool {
        // A brake of zero wraps round to the highest.
        let brake = self.brake.wrapping_sub(1);
        self.acks_wanted | self.conservative_rounds == 0
            && smoothed_rtt.0 / BRAKE_UNIT <= brake.into()
    }

    /// The segments to add for an ACK of `acked` in `round`.
    pub(super) fn growth(&mut self, flow: &impl Flow, acked: u32, round: &Round) -> u32 {
        // An ACK of part of a segment is no sample, or dividing ACKs would hasten the verdict.
        if self.brake == 0 || acked == 0 || !flow.in_first_slow_start() {
            return acked;
        }
        self.judge(round.rtt());
        if flow.smoothed_rtt().0 / BRAKE_UNIT >= self.brake.into() {
            0
        } else if self.conservative_rounds == 0 {
            acked
        } else {
            // The count of delivered segments carries the remainder from ACK to ACK.
            let carried = flow.delivered().wrapping_sub(acked) % CSS_GROWTH_DIVISOR;
            acked.saturating_add(carried) / CSS_GROWTH_DIVISOR
        }
    }

    fn judge(&mut self, rtt: Option<Micros>) {
        self.acks_wanted = self.acks_wanted.saturating_sub(1);
        match (self.acks_wanted, self.conservative_rounds, rtt) {
            (0, 0, Some(rtt)) if rtt >= self.threshold => {
                (self.threshold, self.conservative_rounds) = (rtt, CSS_ROUNDS);
            }
            // The rise was jitter.
            (0, 1.., Some(rtt)) if rtt < self.threshold => self.conservative_rounds = 0,
            _ => {}
        }
    }
}
