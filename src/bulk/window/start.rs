// SPDX-License-Identifier: GPL-2.0

//! Slow start.

use super::{Epoch, Path, Phase, Window};
use crate::bulk::{delivery::Delivery, flow::Flow, queue::Queue, rule::Rule};
use crate::htcp::equations::LOW_SPEED_PERIOD;
use crate::units::{Gain, Micros, INITIAL_WINDOW};

/// Rounds before pacing begins, so that short transfers lose no time.
const UNPACED_ROUNDS: u8 = 4;
/// Slow start ends after this many rounds in which the pipe grew by less than this share. One flat round
/// may be the receiver's, whose window lags.
const FLAT_ROUNDS: u8 = 3;
const LEAST_GROWTH: Gain = Gain::ratio(1, 4);
/// W may pass twice the pipe by this many segments, since a small pipe is measured badly.
const MARGIN: u32 = 16;

impl Window {
    /// W grows by a segment for each that is acknowledged, and with a queue only up to twice the pipe.
    #[inline]
    pub(crate) fn slow_start(
        &mut self,
        flow: &impl Flow,
        queue: &Queue,
        delivery: &Delivery,
        acked: u32,
    ) {
        let window = self.now.window;
        let is_full = self.phase() == Phase::Start
            && queue.shows_in(flow.latest_rtt(), window)
            && !delivery.exceeds(window.saturating_sub(MARGIN) / 2, queue.rtt_min())
            && flow.follows(Rule::StartLimit);
        if window / 2 < flow.most_outstanding() && !is_full {
            self.now.window = window.saturating_add(acked).min(flow.cwnd_clamp());
        }
    }

    /// Takes a round in which W was used.
    pub(crate) fn end_start_round(&mut self, path: Path<'_>) {
        let (pipe, now) = (path.pipe(), &mut self.now);
        (now.delta, now.rounds) = (Micros::ZERO, now.rounds.saturating_add(1));
        if now.phase.get() == Phase::UnpacedStart {
            if now.rounds >= UNPACED_ROUNDS {
                *now = Epoch::new(Phase::Start, now.window);
            }
        } else if pipe > now.known.saturating_add(LEAST_GROWTH.of(now.known)) {
            (now.known, now.rounds) = (pipe, 0);
        } else if now.rounds >= FLAT_ROUNDS {
            now.phase.set(Phase::Open);
            now.known = now.window;
        }
    }

    /// Takes one in which it was not.
    pub(crate) fn wait_in_start(&mut self, rtt: Micros) {
        self.now.delta = self.now.delta.plus(rtt);
    }

    /// Slow start builds a queue of its own, and ends by itself. But one that cannot use W never ends.
    pub(crate) fn heeds_queue(&self) -> bool {
        !self.phase().is_start() || self.now.delta > LOW_SPEED_PERIOD
    }

    /// RFC 7661, 4.4.3: W is halved for each period without use, and slow start follows.
    pub(crate) fn start_again(&mut self, halvings: u32) {
        let window = self
            .now
            .window
            .wrapping_shr(halvings)
            .max(INITIAL_WINDOW)
            .min(self.now.window);
        *self = Self {
            now: Epoch::new(Phase::Start, window),
            ..Self::default()
        };
    }
}
