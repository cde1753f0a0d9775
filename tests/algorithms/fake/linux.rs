// SPDX-License-Identifier: GPL-2.0

//! The order in which Linux calls an algorithm's hooks, and what it does to the window between them.
//!
//! Each method has the name of its counterpart in `net/ipv4/`. SACK and timestamps are on.

use super::socket::{Lent, Socket};
use super::NO_THRESHOLD;
use crate::cong::{Algorithm, RateSample, State};
use core::cmp::Ordering;

const INITIAL_WINDOW: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tcp<A> {
    pub(crate) state: A,
    pub(crate) socket: Socket,
}

/// What an ACK tells the sender.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ack {
    /// The segments that it newly acknowledges, selectively or not.
    pub(crate) acked: u32,
    pub(crate) is_cumulative: bool,
    /// It is negative if there is no sample.
    pub(crate) rtt: i32,
    pub(crate) echo: Option<Echo>,
    /// How its number compares with the end of what was out as the latest reduction began.
    pub(crate) reach: Ordering,
    /// Its timestamp is from before the first retransmission.
    pub(crate) is_for_original: bool,
    /// By now the receiver has reported every retransmission as a duplicate.
    pub(crate) has_last_dsack: bool,
    /// It reaches beyond a tail probe that was not reported as a duplicate.
    pub(crate) confirms_probe: bool,
    /// What `delivered` was as its newest segment left, how much it has grown since, and over how long.
    pub(crate) rate: (u32, i32, i32),
    /// The time over which the ACKs of that rate came, if that was shorter than their sending.
    pub(crate) ack_interval: Option<u32>,
    /// The segments in flight before it.
    pub(crate) prior_in_flight: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Echo {
    Classic,
    /// With `tcp_ecn=3`, it counts the marks.
    Accurate(u32),
}

impl Ack {
    /// One that only acknowledges data in order.
    pub(crate) const fn of(acked: u32) -> Self {
        Self {
            acked,
            is_cumulative: true,
            rtt: -1,
            echo: None,
            reach: Ordering::Less,
            is_for_original: false,
            has_last_dsack: false,
            confirms_probe: false,
            rate: (0, -1, -1),
            ack_interval: None,
            prior_in_flight: 0,
        }
    }
}

/// What knows the single segments.
pub(crate) trait Scoreboard {
    /// Updates `lost`, `lost_out` and `retrans_out`. It tells whether a retransmission was lost.
    fn tcp_identify_packet_loss(&mut self, socket: &mut Socket) -> bool;
    /// An undo has found that nothing was lost.
    fn unmark_lost(&mut self) {}
}

/// A scoreboard that finds so many segments lost, once.
pub(crate) struct Losing(pub(crate) u32);

impl Scoreboard for Losing {
    fn tcp_identify_packet_loss(&mut self, socket: &mut Socket) -> bool {
        let segments = core::mem::take(&mut self.0);
        socket.lost = socket.lost.wrapping_add(segments);
        socket.lost_out = socket
            .lost_out
            .saturating_add(segments.min(socket.in_flight()));
        false
    }
}

impl<A: Algorithm> Tcp<A> {
    pub(crate) fn hook<T>(&mut self, hook: impl FnOnce(&mut A, &mut Lent<'_>) -> T) -> T {
        self.socket.lend(|socket| hook(&mut self.state, socket))
    }

    /// Also `tcp_set_congestion_control()`, in mid-connection.
    pub(crate) fn tcp_init_congestion_control(mut socket: Socket) -> Self {
        (socket.is_initialized, socket.paced, socket.prior_ssthresh) = (true, false, 0);
        let state = socket.lend(|socket| A::init(socket));
        Self { state, socket }
    }

    /// The handshake's last ACK reaches the hooks before `init`, with whatever the state then holds.
    pub(crate) fn tcp_finish_connect(state: A, mut socket: Socket, rtt: u32) -> Self {
        socket.set_smoothed_rtt(rtt);
        (socket.min_rtt, socket.rack_rtt) = (rtt, rtt);
        let mut early = Self { state, socket };
        let rate = (socket.delivered, 1, rtt as i32);
        early.tcp_ack(
            &Ack {
                is_cumulative: false,
                rtt: rtt as i32,
                rate,
                ..Ack::of(1)
            },
            &mut Losing(0),
        );
        early.socket.cwnd = INITIAL_WINDOW;
        Self::tcp_init_congestion_control(early.socket)
    }

    /// The caller has taken the ACK's segments out of the flight, and its RTT into the estimates.
    pub(crate) fn tcp_ack(&mut self, ack: &Ack, scoreboard: &mut impl Scoreboard) {
        let lost_before = self.socket.lost;
        self.tcp_count_delivered(ack);
        if A::HEARS_ECN_ECHOES {
            self.hook(|state, socket| state.in_ack_event(socket, ack.echo.is_some()));
        }
        if ack.confirms_probe {
            self.tcp_process_tlp_ack();
        }
        self.tcp_fastretrans_alert(ack, scoreboard);
        if ack.acked > 0 {
            self.socket.delivered_at = self.socket.now;
        }
        self.tcp_cong_control(ack, self.socket.lost.wrapping_sub(lost_before));
    }

    /// Accurate ECN is counted after `pkts_acked`, and classic ECN before it.
    fn tcp_count_delivered(&mut self, ack: &Ack) {
        let socket = &mut self.socket;
        socket.delivered = socket.delivered.wrapping_add(ack.acked);
        socket.timeouts *= u32::from(!ack.is_cumulative);
        if ack.echo == Some(Echo::Classic) {
            socket.delivered_ce = socket.delivered_ce.wrapping_add(ack.acked);
        }
        if A::HEARS_EVERY_ACK {
            self.hook(|state, socket| state.pkts_acked(socket, ack.rtt));
        }
        if let Some(Echo::Accurate(marks)) = ack.echo {
            self.socket.delivered_ce = self.socket.delivered_ce.wrapping_add(marks);
        }
    }

    fn tcp_process_tlp_ack(&mut self) {
        self.tcp_init_cwnd_reduction();
        self.tcp_set_ca_state(State::WindowReduced);
        self.tcp_end_cwnd_reduction();
        self.tcp_try_keep_open();
    }

    fn tcp_fastretrans_alert(&mut self, ack: &Ack, scoreboard: &mut impl Scoreboard) {
        if ack.echo.is_some() {
            self.socket.prior_ssthresh = 0;
        }
        match (self.socket.ca_state, ack.reach) {
            (State::WindowReduced, Ordering::Greater) => {
                self.tcp_end_cwnd_reduction();
                self.tcp_set_ca_state(State::Open);
            }
            (State::Recovery, Ordering::Equal | Ordering::Greater) => {
                self.tcp_try_undo_recovery(ack);
                self.tcp_end_cwnd_reduction();
            }
            _ => {}
        }
        let earlier = self.socket.ca_state;
        match earlier {
            State::Recovery => self.tcp_try_undo_partial(ack, scoreboard),
            State::Loss => self.tcp_process_loss(ack, scoreboard),
            _ => {}
        }
        if matches!(earlier, State::Open | State::Disorder | State::Recovery)
            && self.tcp_try_undo_dsack(ack)
        {
            self.tcp_try_to_open(ack);
        }
        let has_lost_repair = scoreboard.tcp_identify_packet_loss(&mut self.socket);
        match self.socket.ca_state {
            State::Recovery => {}
            State::Loss if !has_lost_repair => {}
            _ if self.socket.lost_out != 0 => self.tcp_enter_recovery(ack.echo.is_some()),
            _ => self.tcp_try_to_open(ack),
        }
    }

    fn tcp_try_to_open(&mut self, ack: &Ack) {
        if ack.echo.is_some() {
            self.tcp_enter_cwr();
        }
        if self.socket.ca_state != State::WindowReduced {
            self.tcp_try_keep_open();
        }
    }

    fn tcp_try_keep_open(&mut self) {
        let Socket {
            sacked_out,
            lost_out,
            retrans_out,
            ..
        } = self.socket;
        let state = match sacked_out | lost_out | retrans_out {
            0 => State::Open,
            _ => State::Disorder,
        };
        if self.socket.ca_state != state {
            self.tcp_set_ca_state(state);
        }
    }

    /// For an ECN echo, or for a segment that this host's own qdisc has dropped.
    pub(crate) fn tcp_enter_cwr(&mut self) {
        self.socket.prior_ssthresh = 0;
        if matches!(self.socket.ca_state, State::Open | State::Disorder) {
            self.socket.has_undo_marker = false;
            self.tcp_init_cwnd_reduction();
            self.tcp_set_ca_state(State::WindowReduced);
        }
    }

    fn tcp_enter_recovery(&mut self, has_echo: bool) {
        (self.socket.prior_ssthresh, self.socket.has_undo_marker) = (0, true);
        if !self.tcp_in_cwnd_reduction() {
            if !has_echo {
                self.socket.prior_ssthresh = self.tcp_current_ssthresh();
            }
            self.tcp_init_cwnd_reduction();
        }
        self.tcp_set_ca_state(State::Recovery);
    }

    /// RACK's timer has found segments lost, with no ACK at hand.
    pub(crate) fn tcp_rack_reo_timeout(&mut self, scoreboard: &mut impl Scoreboard) {
        let lost = self.socket.lost;
        scoreboard.tcp_identify_packet_loss(&mut self.socket);
        if self.socket.lost != lost && self.socket.ca_state != State::Recovery {
            self.tcp_enter_recovery(false);
            if !A::HAS_FULL_CONTROL {
                self.tcp_cwnd_reduction(1, false);
            }
        }
    }

    /// A timeout. The caller has marked the flight as lost, and tells whether the last episode's data is all acknowledged.
    pub(crate) fn tcp_enter_loss(&mut self, is_episode_over: bool) {
        let is_new = match self.socket.ca_state {
            State::Open | State::Disorder => true,
            State::Loss => is_episode_over || self.socket.timeouts == 0,
            State::WindowReduced | State::Recovery => is_episode_over,
        };
        if is_new {
            self.socket.prior_ssthresh = self.tcp_current_ssthresh();
            self.take_ssthresh();
            self.socket.has_undo_marker = true;
        }
        self.socket.cwnd = self.socket.in_flight() + 1;
        self.tcp_set_ca_state(State::Loss);
        (self.socket.high_seq, self.socket.owes_cwr) = (self.socket.snd_nxt, true);
        self.socket.timeouts += 1;
    }

    fn tcp_process_loss(&mut self, ack: &Ack, scoreboard: &mut impl Scoreboard) {
        if ack.is_cumulative && self.tcp_may_undo(ack) {
            self.socket.lost_out = 0;
            scoreboard.unmark_lost();
            self.tcp_undo_cwnd_reduction();
            self.tcp_set_ca_state(State::Open);
        } else if ack.reach.is_ge() {
            self.tcp_try_undo_recovery(ack);
        }
    }

    /// The path's MTU has fallen, so the flight is sent again in segments of `mss` bytes.
    pub(crate) fn tcp_simple_retransmit(&mut self, mss: u32) {
        let segments = self.socket.in_flight();
        self.socket.mss = mss;
        Losing(segments).tcp_identify_packet_loss(&mut self.socket);
        if self.socket.ca_state != State::Loss {
            self.socket.high_seq = self.socket.snd_nxt;
            self.socket.ssthresh = self.tcp_current_ssthresh();
            (self.socket.prior_ssthresh, self.socket.has_undo_marker) = (0, false);
            self.tcp_set_ca_state(State::Loss);
        }
    }

    /// The application writes after `idle` µs with nothing out.
    pub(crate) fn tcp_slow_start_after_idle_check(&mut self, idle: u64, rto: u64) {
        if !A::HAS_FULL_CONTROL && idle > rto {
            let (cwnd, halvings) = (self.socket.cwnd, ((idle - 1) / rto).min(31));
            self.socket.ssthresh = self.tcp_current_ssthresh();
            self.socket.cwnd = (cwnd >> halvings).max(cwnd.min(INITIAL_WINDOW));
        }
    }

    /// A segment is about to leave.
    pub(crate) fn tcp_event_data_sent(&mut self) {
        if A::HAS_FULL_CONTROL && self.socket.in_flight() == 0 {
            self.hook(|state, socket| state.tx_start(socket));
        }
        if self.socket.packets_out == 0 {
            self.socket.delivered_at = self.socket.now;
        }
    }

    fn tcp_may_undo(&self, ack: &Ack) -> bool {
        self.socket.has_undo_marker && (ack.has_last_dsack || ack.is_for_original)
    }

    fn tcp_try_undo_recovery(&mut self, ack: &Ack) {
        if self.tcp_may_undo(ack) {
            self.tcp_undo_cwnd_reduction();
        }
        self.tcp_set_ca_state(State::Open);
    }

    fn tcp_try_undo_partial(&mut self, ack: &Ack, scoreboard: &mut impl Scoreboard) {
        let is_spurious = ack.is_cumulative && ack.is_for_original && self.socket.has_undo_marker;
        if is_spurious && self.socket.retrans_out == 0 {
            self.socket.lost_out = 0;
            scoreboard.unmark_lost();
            self.tcp_undo_cwnd_reduction();
            self.tcp_try_keep_open();
        }
    }

    fn tcp_try_undo_dsack(&mut self, ack: &Ack) -> bool {
        let is_spurious = self.socket.has_undo_marker && ack.has_last_dsack;
        if is_spurious {
            self.tcp_undo_cwnd_reduction();
        }
        is_spurious
    }

    fn tcp_undo_cwnd_reduction(&mut self) {
        if self.socket.prior_ssthresh != 0 {
            self.socket.cwnd = self.hook(|state, socket| state.undo_cwnd(socket)).get();
            self.socket.ssthresh = self.socket.ssthresh.max(self.socket.prior_ssthresh);
        }
        self.socket.has_undo_marker = false;
    }

    fn take_ssthresh(&mut self) {
        self.socket.prior_cwnd = self.socket.cwnd;
        self.socket.ssthresh = self.hook(|state, socket| state.ssthresh(socket)).get();
    }

    fn tcp_init_cwnd_reduction(&mut self) {
        let socket = &mut self.socket;
        (socket.high_seq, socket.owes_cwr) = (socket.snd_nxt, true);
        (socket.prr_delivered, socket.prr_out) = (0, 0);
        self.take_ssthresh();
    }

    fn tcp_end_cwnd_reduction(&mut self) {
        let socket = &mut self.socket;
        let was_needed = socket.ca_state == State::WindowReduced || socket.has_undo_marker;
        if !A::HAS_FULL_CONTROL && socket.ssthresh < NO_THRESHOLD && was_needed {
            socket.cwnd = socket.ssthresh;
        }
    }

    fn tcp_set_ca_state(&mut self, next: State) {
        self.hook(|state, socket| state.set_state(socket, next));
        self.socket.ca_state = next;
    }

    pub(crate) fn tcp_in_cwnd_reduction(&self) -> bool {
        matches!(self.socket.ca_state, State::WindowReduced | State::Recovery)
    }

    pub(crate) fn tcp_current_ssthresh(&self) -> u32 {
        let Socket { cwnd, ssthresh, .. } = self.socket;
        match self.tcp_in_cwnd_reduction() {
            true => ssthresh,
            false => ssthresh.max(cwnd / 2 + cwnd / 4),
        }
    }

    fn tcp_cong_control(&mut self, ack: &Ack, losses: u32) {
        if A::HAS_FULL_CONTROL {
            let (prior_delivered, delivered, interval_us) = ack.rate;
            let sample = RateSample {
                prior_delivered,
                delivered,
                interval_us,
                rcv_interval_us: ack.ack_interval.unwrap_or(interval_us as u32),
                rtt_us: ack.rtt,
                losses,
                acked_sacked: ack.acked,
                prior_in_flight: ack.prior_in_flight,
            };
            return self.hook(|state, socket| state.cong_control(socket, &sample));
        }
        if self.tcp_in_cwnd_reduction() {
            self.tcp_cwnd_reduction(ack.acked, ack.is_cumulative && losses == 0);
        } else if ack.is_cumulative {
            self.hook(|state, socket| state.cong_avoid(socket, ack.acked));
        }
        self.tcp_update_pacing_rate();
    }

    /// Proportional rate reduction (RFC 6937).
    fn tcp_cwnd_reduction(&mut self, acked: u32, is_safe: bool) {
        let socket = &mut self.socket;
        if acked == 0 {
            return;
        }
        socket.prr_delivered = socket.prr_delivered.saturating_add(acked);
        let (in_flight, delivered) = (socket.in_flight(), socket.prr_delivered);
        let allowed = match socket.ssthresh.checked_sub(in_flight) {
            Some(room) => (delivered.saturating_sub(socket.prr_out).max(acked))
                .saturating_add(is_safe.into())
                .min(room),
            None => {
                let due = (u64::from(socket.ssthresh) * u64::from(delivered))
                    .div_ceil(socket.prior_cwnd.into());
                (due.min(delivered.into()) as u32).saturating_sub(socket.prr_out)
            }
        };
        socket.cwnd = in_flight
            .saturating_add(allowed.max((socket.prr_out == 0).into()))
            .max(1);
    }

    fn tcp_update_pacing_rate(&mut self) {
        let socket = &mut self.socket;
        let percent: u64 = if socket.cwnd < socket.ssthresh / 2 {
            200
        } else {
            120
        };
        let bytes = u64::from(socket.mss) * u64::from(socket.cwnd.max(socket.packets_out));
        socket.pacing_rate = bytes.saturating_mul(percent * 80_000) / u64::from(socket.srtt.max(1));
    }
}
