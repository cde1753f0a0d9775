// SPDX-License-Identifier: GPL-2.0

//! W and all else that a backoff changes, with the rules by which W grows and falls.

use super::flow::{Cause, Flow};
use super::rule::Rule;
use crate::htcp::equations::{self, BETA_MAX, BETA_MIN, LOW_SPEED_PERIOD};
use crate::htcp::flow::{RENO_WINDOW, SMALL_WINDOW};
use crate::htcp::stored::stored_enum;
use crate::htcp::units::{product, saturate, Gain, Micros};

/// The most that a backoff keeps while no other flow has shown.
const BETA_ALONE: Gain = Gain::ratio(49, 50);
/// Rounds of slow start before pacing begins, so that short transfers lose no time.
const UNPACED_ROUNDS: u8 = 4;
/// Slow start ends after this many rounds in which the pipe grew by under a quarter.
const FLAT_ROUNDS: u8 = 3;

stored_enum! {
    /// `mod.rs` has the diagram.
    enum Phase in StoredPhase {
        UnpacedStart,
        Start,
        Open,
        /// A backoff for each [`Cause`], in the same order.
        Queue,
        Flood,
        Mark,
        LastingMarks,
        Timeout,
    }
}

impl Phase {
    pub(super) fn backing_off(cause: Cause) -> Self {
        match cause {
            Cause::Queue => Self::Queue,
            Cause::Flood => Self::Flood,
            Cause::Mark => Self::Mark,
            Cause::LastingMarks => Self::LastingMarks,
            Cause::Timeout => Self::Timeout,
        }
    }

    #[inline]
    pub(super) fn is_start(self) -> bool {
        matches!(self, Self::UnpacedStart | Self::Start)
    }

    pub(super) fn is_for_marks(self) -> bool {
        matches!(self, Self::Mark | Self::LastingMarks)
    }

    #[inline]
    pub(super) fn is_backoff(self) -> bool {
        !self.is_start() && self != Self::Open
    }
}

/// What a round has shown, as far as growth depends on it.
pub(super) struct Outlook {
    pub(super) rtt: Micros,
    pub(super) rtt_min: Micros,
    pub(super) has_queue: bool,
    /// No other flow's bursts show in the RTT.
    pub(super) is_quiet: bool,
    pub(super) may_meet_reno: bool,
    pub(super) is_ack_clocked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Epoch {
    /// W.
    pub(super) window: u32,
    /// The window that the path is known to hold. Growth beyond it is a probe.
    known: u32,
    /// The pipe at the last backoff, or 0 if that did not measure the path. In slow start, the last that grew.
    pipe: u32,
    /// Δ: the time for which W has been in use since that backoff. In slow start, for which it has not.
    pub(super) delta: Micros,
    pub(super) phase: StoredPhase,
    /// H-TCP's β, in 256ths.
    beta: u8,
    /// The part of W below a segment, in 256ths.
    fraction: u8,
    /// The rounds since the backoff. In slow start, the unpaced ones and then the flat ones.
    rounds: u8,
}

impl Epoch {
    pub(super) fn new(flow: &impl Flow) -> Self {
        let mut epoch = Self {
            window: flow.cwnd().max(2),
            ..Self::default()
        };
        if flow.cwnd() >= flow.ssthresh() {
            epoch.phase.set(Phase::Open);
            epoch.probe_at_once();
        }
        epoch
    }

    pub(super) fn starting_at(window: u32) -> Self {
        let mut epoch = Self {
            window,
            ..Self::default()
        };
        epoch.phase.set(Phase::Start);
        epoch
    }

    /// Nothing says that W is near the path's limit.
    pub(super) fn probe_at_once(&mut self) {
        self.pipe = 0;
        self.delta = self.delta.max(LOW_SPEED_PERIOD);
        self.meet_queue(false);
    }

    /// The RTT has risen, so the probe starts again from here. Other flows' queues do not lower what is known.
    pub(super) fn meet_queue(&mut self, is_quiet: bool) {
        self.known = match self.pipe {
            0 => self.window.wrapping_sub(self.window / 32),
            _ if is_quiet && self.window > RENO_WINDOW => self.window,
            _ => self.known.max(self.window),
        };
    }

    /// The RTT has jumped. If it now stays level the path is longer, and a gentle probe will speed up.
    pub(super) fn test_longer_path(&mut self) {
        match self.pipe {
            0 => self.meet_queue(false),
            // With its margin for a queue, that is 1/64 below W.
            _ => self.known = self.window.wrapping_sub(self.window / 8),
        }
    }

    /// The path holds bytes, so every count of segments follows their size.
    pub(super) fn rescale(&mut self, from: u16, to: u16) {
        let scaled = |count: u32| {
            saturate(
                product(count, from.into())
                    .checked_div(to.into())
                    .unwrap_or(0),
            )
        };
        (self.window, self.known, self.pipe) =
            (scaled(self.window), scaled(self.known), scaled(self.pipe));
    }

    pub(super) fn end_start_round(&mut self, pipe: u32) {
        self.delta = Micros::ZERO;
        self.rounds = self.rounds.saturating_add(1);
        if self.phase.get() == Phase::UnpacedStart {
            if self.rounds >= UNPACED_ROUNDS {
                self.phase.set(Phase::Start);
                self.rounds = 0;
            }
        } else if pipe > self.pipe.saturating_add(self.pipe / 4) {
            (self.pipe, self.rounds) = (pipe, 0);
        } else if self.rounds >= FLAT_ROUNDS {
            self.phase.set(Phase::Open);
            (self.known, self.pipe) = (self.window, pipe);
        }
    }

    /// H-TCP's α.
    pub(super) fn alpha(&self, rtt_min: Micros) -> Gain {
        let beta = Gain(u32::from(self.beta).wrapping_mul(4)).clamp(BETA_MIN, BETA_MAX);
        let f = equations::scaled(equations::increase(self.delta), self.delta, rtt_min);
        equations::alpha(beta, f)
    }

    /// Grows W for a round in which it was in use.
    pub(super) fn grow(&mut self, flow: &impl Flow, round: &Outlook) {
        self.delta = self.delta.plus(round.rtt);
        self.rounds = self.rounds.saturating_add(1);
        let late = self.delta.minus(LOW_SPEED_PERIOD);
        // In 256ths of a segment.
        let mut step = u64::from(self.alpha(round.rtt_min).0 / 4);
        // Reno loses time in each recovery, and meets more of the overflows than a paced flow does.
        if round.may_meet_reno {
            step = step.wrapping_mul(if round.is_ack_clocked { 2 } else { 1 }) / 3;
        }
        if !round.has_queue && flow.follows(Rule::Refill) {
            let missing = BETA_MAX.of(self.known).saturating_sub(self.window);
            step = step.max(product(missing, 256 / 2));
        }
        if !round.has_queue && flow.follows(Rule::Regain) {
            // W·t·RTT/80, with times in seconds, adds up to a tenth of W by t = 4.
            let millionths = saturate(product(late.0, round.rtt.0) / 80_000_000);
            step = step.max(product(self.window, millionths) / (1_000_000 / 256));
        }
        let is_measured = self.pipe != 0;
        let waits_for_reno = is_measured && round.may_meet_reno && !round.is_quiet;
        if late > Micros::ZERO && !waits_for_reno && flow.follows(Rule::Probe) {
            // A flow's growth hardly shows in a long queue that others share.
            let margin = if round.has_queue && is_measured {
                self.known / 8
            } else {
                0
            };
            let unseen = self
                .window
                .saturating_sub(self.known)
                .saturating_sub(margin);
            step = step.max(product(unseen, 256 / 2));
        }
        // An overflow loses two rounds of growth, and on a long path α can be most of a small window.
        let most = match self.window {
            window @ ..=RENO_WINDOW if round.has_queue => product(window, 256 / 16).max(256),
            window @ ..=SMALL_WINDOW if is_measured => product(window, 256 / 8).max(256),
            window => product(window, 256 / 4).wrapping_add(256),
        };
        let step = step.min(most).wrapping_add(self.fraction.into());
        self.window = self.window.saturating_add(saturate(step / 256));
        self.fraction = step as u8;
    }

    /// What a backoff from this epoch keeps: the part of W that was neither queued nor lost.
    pub(super) fn kept(&self, flow: &impl Flow, backoff: Phase, pipe: u32, is_quiet: bool) -> u32 {
        // With a steady RTT and the same pipe as last time, nobody else is growing into what a backoff gives up.
        let is_alone = self.phase.get() == Phase::Open
            && self.pipe != 0
            && is_quiet
            && pipe.abs_diff(self.pipe) <= self.pipe / 128;
        let most = match backoff {
            Phase::Timeout | Phase::LastingMarks => BETA_MIN,
            _ if !flow.follows(Rule::KeepPipe) => BETA_MIN,
            Phase::Mark => BETA_MAX.min(flow.beta_max()),
            _ if is_alone && flow.follows(Rule::Alone) => BETA_ALONE,
            _ if self.window <= RENO_WINDOW => BETA_MAX.min(flow.beta_max()),
            _ => flow.beta_max(),
        };
        pipe.min(most.of(self.window)).max(self.window / 2).max(2)
    }

    /// Begins the epoch that follows a backoff from `before`, which has `lost` segments.
    pub(super) fn begin(&mut self, flow: &impl Flow, before: &Self, pipe: u32, lost: u32) {
        let (backoff, earlier) = (self.phase.get(), before.phase.get());
        let beta = Gain::ratio(self.window, before.window).0 / 4;
        *self = Self {
            window: self.window,
            beta: beta.min(255) as u8,
            ..Self::default()
        };
        // Its own burst, or a timeout, says nothing of how much the path holds.
        if earlier == Phase::UnpacedStart && matches!(backoff, Phase::Queue | Phase::Flood)
            || earlier.is_start() && backoff == Phase::Timeout
        {
            return self.phase.set(Phase::Start);
        }
        self.phase.set(Phase::Open);
        // A loss of much of a settled window may be a fault that passes. A probe that has had time to run
        // has found the path's limit, whatever it lost.
        let is_measured = earlier == Phase::Open
            && backoff != Phase::Timeout
            && match before.pipe {
                0 => before.rounds >= 2,
                _ => lost < before.window / 4,
            };
        if backoff == Phase::LastingMarks {
            // An AQM goes on marking until its average catches up, so the pipe is still there.
            self.pipe = pipe.min(before.window).max(1);
            self.known = self.pipe.saturating_add(self.pipe / 9);
        } else if is_measured {
            // Where Reno does well, all of the way back is at H-TCP's pace.
            self.known = match before.window {
                ..=RENO_WINDOW => before.window,
                window => window.min(self.window.saturating_add(self.window / 9)),
            };
            self.pipe = pipe.max(1);
            // An event that comes before W is back was not caused by its growth, so growth need not slow down.
            if before.window < before.known
                && before.window > RENO_WINDOW
                && flow.follows(Rule::Persist)
            {
                self.delta = before.delta;
            }
        } else {
            self.probe_at_once();
        }
    }
}
