// SPDX-License-Identifier: GPL-2.0

//! A socket made of plain numbers, and the kernel's way of calling the algorithm.
//! The KUnit suite uses this file too, so it needs no `std` and no floats.

use crate::htcp::{
    Bulk, Event, Flow, Gain, Htcp, Instant, Micros, Rate, Refinements, Switch, Variables, Verdict,
};

pub(crate) const MILLI: u32 = 1000;
pub(crate) const SECOND: u32 = 1_000_000;
pub(crate) const NO_THRESHOLD: u32 = 0x7fff_ffff;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Socket {
    pub(crate) now_us: u64,
    pub(crate) srtt_us: u32,
    /// The RTT of the latest segment, which is also what the back ends give to `ack`.
    pub(crate) latest_rtt_us: u32,
    pub(crate) delivered: u32,
    pub(crate) lost: u32,
    /// The part of the window that is not in flight.
    pub(crate) room: u32,
    /// Into how many segments each one in flight would be split.
    pub(crate) split: u32,
    pub(crate) beta_max: Gain,
    /// Whether signals are ECN echoes, and not losses.
    pub(crate) marked: bool,
    pub(crate) limited: bool,
    pub(crate) backlog: bool,
    pub(crate) cwnd: u32,
    pub(crate) clamp: u32,
    pub(crate) ssthresh: u32,
    pub(crate) paced: bool,
    /// A bit for each switch that is off.
    pub(crate) off: u8,
    pub(crate) disabled: Refinements,
    pub(crate) observed: (Rate, Micros),
}

impl Flow for Socket {
    fn uses(&self, switch: Switch) -> bool {
        self.off & (1 << switch as u8) == 0
    }
    fn disabled_refinements(&self) -> Refinements {
        self.disabled
    }
    fn latest_rtt(&self) -> Micros {
        Micros(self.latest_rtt_us)
    }
    fn now(&self) -> Instant {
        Instant(self.now_us as u32)
    }
    fn smoothed_rtt(&self) -> Micros {
        Micros(self.srtt_us)
    }
    fn delivered(&self) -> u32 {
        self.delivered
    }
    fn beta_max(&self) -> Gain {
        self.beta_max
    }
    fn lost(&self) -> u32 {
        self.lost
    }
    fn has_loss(&self) -> bool {
        !self.marked
    }
    fn outstanding(&self) -> u32 {
        self.cwnd.saturating_sub(self.room)
    }
    fn outstanding_if_resent(&self) -> u32 {
        self.outstanding().saturating_mul(self.split)
    }
    fn is_window_limited(&self) -> bool {
        self.limited
    }
    fn has_backlog(&self) -> bool {
        self.backlog
    }
    fn in_first_slow_start(&self) -> bool {
        self.ssthresh >= NO_THRESHOLD
    }
    fn cwnd(&self) -> u32 {
        self.cwnd
    }
    fn cwnd_clamp(&self) -> u32 {
        self.clamp
    }
    fn ssthresh(&self) -> u32 {
        self.ssthresh
    }
    fn set_cwnd(&mut self, cwnd: u32) {
        self.cwnd = cwnd;
    }
    fn set_ssthresh(&mut self, ssthresh: u32) {
        self.ssthresh = ssthresh;
    }
    fn set_paced(&mut self, paced: bool) {
        self.paced = paced;
    }
    fn observe(&mut self, throughput: Rate, rtt_min: Micros) {
        self.observed = (throughput, rtt_min);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sender {
    pub(crate) law: Htcp,
    pub(crate) socket: Socket,
}

impl Sender {
    pub(crate) fn new(cwnd: u32, ssthresh: u32, off: &[Switch]) -> Self {
        let mut socket = Socket {
            // Close to both wraps, so that nearly every test crosses them.
            now_us: u64::from(u32::MAX - 2 * SECOND),
            delivered: u32::MAX - 5000,
            lost: u32::MAX - 100,
            room: 0,
            split: 1,
            beta_max: Gain::ratio(4, 5),
            srtt_us: 0,
            latest_rtt_us: 0,
            marked: false,
            limited: true,
            backlog: false,
            cwnd,
            clamp: u32::MAX,
            ssthresh,
            paced: false,
            off: off
                .iter()
                .fold(0, |bits, &switch| bits | (1 << switch as u8)),
            disabled: Refinements(0),
            observed: Default::default(),
        };
        Self {
            law: Htcp::new(&mut socket),
            socket,
        }
    }

    /// In avoidance at `cwnd`, just after a first event, on a path whose RTT it knows.
    pub(crate) fn after_halving_to(cwnd: u32, rtt_us: u32, off: &[Switch]) -> Self {
        let mut sender = Self::new(2 * cwnd, 2, off);
        sender.hold(2, rtt_us);
        sender.lose();
        sender
    }

    pub(crate) fn variables(&self) -> Variables {
        self.law.variables()
    }

    /// Segments arrive and the window does not grow, as the ACK counts none of them for that.
    pub(crate) fn sack(&mut self, after_us: u64, segments: u32, rtt_us: u32) {
        self.arrive(after_us, segments, rtt_us);
        self.acknowledge(0);
    }

    /// The smoothed RTT follows at once. A test that wants it to lag sets it before [`Self::acknowledge`].
    pub(crate) fn arrive(&mut self, after_us: u64, segments: u32, rtt_us: u32) {
        self.socket.now_us += after_us;
        self.socket.delivered = self.socket.delivered.wrapping_add(segments);
        (self.socket.srtt_us, self.socket.latest_rtt_us) = (rtt_us, rtt_us);
    }

    /// What `cong_avoid` does.
    pub(crate) fn acknowledge(&mut self, segments: u32) {
        let rtt_us = self.socket.latest_rtt_us as i32;
        self.law.ack(&mut self.socket, segments, rtt_us);
    }

    pub(crate) fn ack(&mut self, after_us: u64, segments: u32, rtt_us: u32) {
        self.arrive(after_us, segments, rtt_us);
        self.acknowledge(segments);
    }

    /// One round trip: a window's segments, in at most `acks` evenly spaced ACKs.
    pub(crate) fn round(&mut self, acks: u32, rtt_us: u32) {
        let (window, acks) = (
            u64::from(self.socket.cwnd),
            u64::from(acks.min(self.socket.cwnd)),
        );
        let share = |whole: u64, index: u64| whole * (index + 1) / acks - whole * index / acks;
        for index in 0..acks {
            self.ack(
                share(rtt_us.into(), index),
                share(window, index) as u32,
                rtt_us,
            );
        }
    }

    /// Rounds in which the window stays as it is.
    pub(crate) fn hold(&mut self, rounds: u32, rtt_us: u32) {
        for _ in 0..rounds {
            self.sack(rtt_us.into(), self.socket.cwnd, rtt_us);
        }
    }

    /// The start of a loss episode.
    pub(crate) fn signal(&mut self) -> Option<Event> {
        let event = self.law.congestion(&mut self.socket);
        self.socket.ssthresh = event.map_or(self.socket.ssthresh, |event| event.ssthresh);
        event
    }

    /// `tcp_enter_loss()`, for a new event.
    pub(crate) fn time_out(&mut self) {
        self.socket.ssthresh = self.law.back_off(&mut self.socket).ssthresh;
        self.socket.cwnd = 1;
        self.law.timeout(&mut self.socket);
    }

    pub(crate) fn recover(&mut self) {
        self.socket.cwnd = self.socket.ssthresh;
        self.law.recovered(&mut self.socket);
    }

    /// A whole episode.
    pub(crate) fn lose(&mut self) -> Option<Event> {
        let event = self.signal();
        self.recover();
        event
    }

    /// An episode after the window has stood at `cwnd` and the RTT at `rtt_us`.
    pub(crate) fn lose_at(&mut self, cwnd: u32, rtt_us: u32) -> Option<Event> {
        self.socket.cwnd = cwnd;
        self.socket.ssthresh = 2;
        self.hold(16, rtt_us);
        self.lose()
    }
}

/// The same state, as the hooks of `htcp_bulk` call it.
impl Sender {
    const BULK_BETA_MAX: Gain = Gain::ratio(9, 10);

    fn as_bulk<T>(&mut self, hook: impl FnOnce(&mut Bulk, &mut Socket) -> T) -> T {
        let mut bulk = Bulk(self.law);
        let answer = hook(&mut bulk, &mut self.socket);
        self.law = bulk.0;
        answer
    }

    pub(crate) fn bulk_acknowledge(&mut self, segments: u32) {
        self.as_bulk(|bulk, socket| bulk.ack(socket, segments, socket.latest_rtt_us as i32));
    }

    /// The start of an episode in which `lost` segments have gone missing. There is no event if that is tolerated.
    pub(crate) fn bulk_signal(&mut self, lost: u32) -> Option<Event> {
        self.socket.lost = self.socket.lost.wrapping_add(lost);
        let (ssthresh, event) =
            match self.as_bulk(|bulk, socket| bulk.signal(socket, Self::BULK_BETA_MAX)) {
                Verdict::Congestion(event) => (event.ssthresh, Some(event)),
                Verdict::Tolerated(ssthresh) => (ssthresh, None),
            };
        self.socket.ssthresh = ssthresh;
        event
    }

    pub(crate) fn bulk_hear(&mut self, is_ecn_echo: bool) -> Option<Event> {
        self.as_bulk(|bulk, socket| bulk.hear(socket, is_ecn_echo, Self::BULK_BETA_MAX))
    }

    pub(crate) fn bulk_recover(&mut self) {
        self.socket.cwnd = self.socket.ssthresh;
        self.as_bulk(|bulk, socket| bulk.recovered(socket));
    }

    /// The rest of `tcp_enter_loss()`, after [`Self::bulk_signal`].
    pub(crate) fn bulk_time_out(&mut self) {
        self.socket.cwnd = 1;
        self.as_bulk(|bulk, socket| bulk.timeout(socket, Self::BULK_BETA_MAX));
    }
}
