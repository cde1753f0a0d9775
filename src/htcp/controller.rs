// SPDX-License-Identifier: GPL-2.0

//! What each hook does in each phase.

use super::estimate::{Delta, Round};
use super::{flow::refines, growth::Growth, law, pacing::SMALL_WINDOW, start::Start};
use super::{Flow, Htcp, Micros, Rate, Reason, Switch, Variables};

/// The diagram is in `mod.rs`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// Slow start or avoidance.
    Open,
    /// The window is coming down, and further signs belong to the same event.
    Recovery,
    /// The round trip after that. Its ACKs are of what was sent while the queue was still full.
    Draining,
    /// Some of that was lost or marked, and is being repaired with no second backoff.
    Relapse,
    /// The slow start after a timeout, in which a loss is a new event (RFC 5681, 4.3).
    Timeout,
}

/// A congestion event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// Δ and α as the epoch ended; the new β, and what it was taken from.
    pub variables: Variables,
    /// Why β is what it is.
    pub reason: Reason,
    /// The window to go on with.
    pub ssthresh: u32,
}

impl Htcp {
    /// Takes charge of `flow`, which may be new or well under way.
    pub fn new(flow: &mut impl Flow) -> Self {
        let mut law = Self::default();
        law.begin_epoch(flow, Phase::Open, Micros::ZERO);
        law
    }

    /// Takes an ACK: [`Self::measure`] and then [`Self::grow`].
    ///
    /// All but the usual ACK is left to functions that are called last, so that it needs no stack frame.
    #[inline]
    pub fn ack(&mut self, flow: &mut impl Flow, acked: u32, rtt_us: i32) {
        self.round.sample(rtt_us);
        if self.round.is_over(flow.delivered()) {
            self.end_round_and_grow(flow, acked);
        } else {
            self.grow(flow, acked);
        }
    }

    /// Takes an ACK's RTT in microseconds; zero or less is none.
    #[allow(dead_code)] // The back ends call `ack`.
    pub fn measure(&mut self, flow: &mut impl Flow, rtt_us: i32) {
        self.round.sample(rtt_us);
        if self.round.is_over(flow.delivered()) {
            self.end_round(flow);
        }
    }

    /// Takes an ACK of `acked` segments that may open the window.
    #[inline(always)]
    pub fn grow(&mut self, flow: &mut impl Flow, acked: u32) {
        if !flow.is_window_limited() {
            self.delta.skip_to(flow.now());
        } else if self.delta.run_to(flow.now(), flow.smoothed_rtt()) {
            self.refresh_and_open(flow, acked);
        } else {
            self.open(flow, acked);
        }
    }

    #[cold]
    #[inline(never)]
    fn end_round_and_grow(&mut self, flow: &mut impl Flow, acked: u32) {
        self.end_round(flow);
        self.grow(flow, acked);
    }

    #[cold]
    #[inline(never)]
    fn refresh_and_open(&mut self, flow: &mut impl Flow, acked: u32) {
        self.refresh_alpha(flow);
        self.open(flow, acked);
    }

    #[inline(always)]
    fn open(&mut self, flow: &mut impl Flow, acked: u32) {
        let room = flow.ssthresh().wrapping_sub(flow.cwnd());
        if flow.cwnd() >= flow.ssthresh() {
            self.avoid(flow, acked);
        } else if !self.start.may_grow(flow) {
            // The window is being held.
        } else if acked <= room {
            flow.set_cwnd(flow.cwnd().wrapping_add(acked).min(flow.cwnd_clamp()));
        } else {
            flow.set_cwnd(flow.ssthresh().min(flow.cwnd_clamp()));
            self.avoid(flow, acked.wrapping_sub(room));
        }
    }

    #[inline(always)]
    fn avoid(&mut self, flow: &mut impl Flow, acked: u32) {
        if self.growth.earn(flow.cwnd(), acked) {
            self.spend(flow, acked);
        }
    }

    #[inline(never)]
    fn spend(&mut self, flow: &mut impl Flow, acked: u32) {
        flow.set_cwnd(self.growth.spend(flow.cwnd(), acked).min(flow.cwnd_clamp()));
    }

    /// Takes a loss, a timeout or an ECN echo. `None` means that it belongs to
    /// the previous event, whose threshold stands.
    pub fn congestion(&mut self, flow: &mut impl Flow) -> Option<Event> {
        // The kernel, too, can undo only as far as its latest call.
        self.undo = (self.backoff, self.delta.value);
        let is_large = flow.cwnd() >= flow.ssthresh().max(SMALL_WINDOW);
        match self.phase() {
            // No threshold stands that could be kept.
            _ if flow.in_first_slow_start() => {}
            Phase::Recovery | Phase::Relapse => return None,
            Phase::Draining if is_large && refines(flow, "one_backoff") => {
                self.begin_recovery(flow, Phase::Relapse);
                return None;
            }
            Phase::Open | Phase::Draining | Phase::Timeout => {}
        }
        let reason = self.choose_beta(flow);
        let event = Event {
            variables: self.variables(),
            reason,
            ssthresh: law::ssthresh(self.backoff.beta(), flow.cwnd()),
        };
        self.backoff.rtt_max.fade(self.rtt_min.get());
        if refines(flow, "shares_only") {
            self.latest_rate = Rate::UNKNOWN;
        }
        self.growth = Growth::default();
        self.start.stop_watching();
        self.begin_recovery(flow, Phase::Recovery);
        Some(event)
    }

    /// Takes a timeout, after [`Self::congestion`] has taken the event's start.
    pub fn timeout(&mut self, flow: &mut impl Flow) {
        self.start = Start::default();
        flow.set_paced(false);
        self.backoff.phase = Phase::Timeout as u8;
    }

    /// Takes the end of recovery, from which the next epoch counts.
    pub fn recovered(&mut self, flow: &mut impl Flow) {
        let (next, cwnd) = match self.phase() {
            Phase::Open | Phase::Draining => return,
            Phase::Recovery => (Phase::Draining, self.keep_what_got_through(flow)),
            Phase::Relapse => (Phase::Open, self.keep_what_got_through(flow)),
            Phase::Timeout => (Phase::Open, flow.cwnd()),
        };
        self.begin_epoch(flow, next, Micros::ZERO);
        self.decide_pacing(flow, cwnd.saturating_sub(flow.outstanding()));
    }

    /// The kernel is about to open the window to the threshold, which this returns. If the link has
    /// shrunk, β·cwnd can still be many times what the path holds. The losses show by how much.
    fn keep_what_got_through(&self, flow: &mut impl Flow) -> u32 {
        let rtt = flow.latest_rtt().min(flow.smoothed_rtt());
        if self.rtt_min.finds_long_queue_in(rtt) && refines(flow, "got_through") {
            flow.set_ssthresh(flow.ssthresh().min(self.got_through(flow).max(flow.cwnd())));
        }
        flow.ssthresh()
    }

    /// In recovery: the event's window, less what has been lost.
    pub(super) fn got_through(&self, flow: &impl Flow) -> u32 {
        (self.lost_mark.wrapping_sub(flow.lost()) as i32).max(2) as u32
    }

    /// Takes back the latest event, which proved needless. Δ keeps what has run since.
    pub fn undo(&mut self, flow: &mut impl Flow) {
        (self.backoff, self.start.overshot) = (self.undo.0, 0);
        let delta = core::mem::take(&mut self.undo.1).plus(self.delta.value);
        self.begin_epoch(flow, Phase::Open, delta);
    }

    fn end_round(&mut self, flow: &mut impl Flow) {
        let (rate, least_rtt) = (self.round.throughput(flow), self.take_rtt(flow));
        // A round much longer than the RTT held a pause or a stall.
        let is_busy = flow.is_window_limited()
            && self.round.length(flow.now()).part::<2>() <= flow.smoothed_rtt();
        self.round = Round::begin(flow);
        flow.observe(rate, self.rtt_min.get());
        match self.phase() {
            Phase::Recovery | Phase::Relapse | Phase::Timeout => return,
            Phase::Draining | Phase::Open => self.backoff.phase = Phase::Open as u8,
        }
        self.backoff.rtt_max.take_round(flow);
        if is_busy {
            self.take_busy_round(flow, rate, least_rtt);
        } else {
            self.rtt_min.look_away();
        }
        self.start.end_round(flow, least_rtt.unwrap_or_default());
        self.decide_pacing(flow, flow.cwnd().saturating_sub(flow.outstanding()));
    }

    fn take_busy_round(&mut self, flow: &mut impl Flow, rate: Rate, least_rtt: Option<Micros>) {
        self.latest_rate = rate;
        let Some(rtt) = least_rtt.filter(|_| flow.cwnd() >= flow.ssthresh()) else {
            return self.rtt_min.look_away();
        };
        if refines(flow, "longer_route") {
            self.rtt_min.follow_longer_route(rtt, flow.cwnd());
        }
        if !self.rtt_min.finds_queue_in(rtt) && refines(flow, "early_reset") {
            self.backoff.reset_early(flow, rate);
        }
        self.start.top_up(flow, self.rtt_min.get(), rtt);
    }

    /// Gives the round's least RTT so far to RTTmin, and returns it.
    pub(super) fn take_rtt(&mut self, flow: &impl Flow) -> Option<Micros> {
        let rtt = self.round.rtt()?;
        let fall = self.rtt_min.lower_to(rtt);
        if refines(flow, "shorter_route") {
            self.backoff.rtt_max.follow_shorter_route(fall);
        }
        Some(rtt)
    }

    fn begin_recovery(&mut self, flow: &mut impl Flow, phase: Phase) {
        let mark = self.lost_mark.wrapping_add(flow.cwnd());
        self.begin_epoch(flow, phase, Micros::ZERO);
        self.lost_mark = mark;
        self.rtt_min.look_away();
        self.decide_pacing(flow, 0);
    }

    fn begin_epoch(&mut self, flow: &impl Flow, phase: Phase, delta: Micros) {
        self.lost_mark = flow.lost();
        self.backoff.phase = phase as u8;
        self.round = Round::begin(flow);
        self.delta = Delta::starting(flow.now(), delta);
        self.refresh_alpha(flow);
    }

    fn refresh_alpha(&mut self, flow: &impl Flow) {
        let (delta, rtt_min) = (self.delta.middle_of_step(), self.rtt_min.get());
        let mut f = law::increase(delta);
        if rtt_min != Micros::ZERO && flow.uses(Switch::RttScaling) {
            f = law::scaled(f, delta, rtt_min);
        }
        self.growth.alpha = law::alpha(self.backoff.beta(), f);
    }

    pub(super) fn phase(&self) -> Phase {
        match self.backoff.phase {
            1 => Phase::Recovery,
            2 => Phase::Draining,
            3 => Phase::Relapse,
            4 => Phase::Timeout,
            _ => Phase::Open,
        }
    }
}
