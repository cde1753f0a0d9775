// SPDX-License-Identifier: GPL-2.0

//! A connection, segment by segment, in simulated time.
//!
//! This file is the sender's timers and its sending. The receiver acknowledges every segment, as Linux does
//! with `quickack 1` and `tcp_comp_sack_nr=0`.

mod path;
mod scoreboard;

pub(crate) use path::{Fate, Path};

use super::linux::{Ack, Tcp};
use super::socket::{Event, Socket};
use crate::cong::{Algorithm, State};
use path::{Network, Reply, Segment};
use scoreboard::Segments;

const RTO_MIN: u64 = 200_000;
/// `TCP_TIMEOUT_MIN_US`.
const TIMER_SLACK: u64 = 2000;

#[derive(Clone, Copy, PartialEq)]
enum Timer {
    Timeout,
    Probe,
    Reordering,
}

pub(crate) struct Wire<A> {
    pub(crate) tcp: Tcp<A>,
    /// All that was traced.
    pub(crate) events: Vec<Event>,
    pub(crate) retransmits: u32,
    network: Network,
    segments: Segments,
    /// The segments that the application has written.
    written: u32,
    timer: Option<(u64, Timer)>,
    /// Where a tail probe ended, and whether it was a retransmission.
    probe: Option<(u32, bool)>,
    /// F-RTO sends new data for the first ACK after a timeout.
    tries_new_data: bool,
    /// When pacing lets the next segment go.
    next_departure: u64,
    last_sent: u64,
    /// The end of the window of data over which the use of cwnd is judged.
    usage_end: u32,
    began: u64,
}

impl<A: Algorithm + Default> Wire<A> {
    /// A connection that has just been established.
    pub(crate) fn over(path: Path) -> Self {
        let tcp = Tcp::tcp_finish_connect(A::default(), Socket::new(), path.rtt as u32);
        let began = tcp.socket.now;
        Self {
            tcp,
            events: Vec::new(),
            retransmits: 0,
            segments: Segments::new(path.rtt, began),
            network: Network::new(path, began),
            written: 0,
            timer: None,
            probe: None,
            tries_new_data: false,
            next_departure: 0,
            last_sent: began,
            usage_end: 0,
            began,
        }
    }

    pub(crate) fn write(&mut self, segments: u32) {
        if self.tcp.socket.packets_out == 0 {
            let idle = self.tcp.socket.now - self.last_sent;
            self.tcp.tcp_slow_start_after_idle_check(idle, self.rto());
        }
        self.written += segments;
        self.tcp.socket.write_seq = self.written.wrapping_mul(self.tcp.socket.mss);
        self.tcp_write_xmit();
    }

    /// Goes on until so many microseconds after the handshake.
    pub(crate) fn run_until(&mut self, time: u64) {
        while self.step(self.began + time) {}
        self.tcp.socket.now = self.began + time;
    }

    /// Writes so many segments, and returns the microseconds until all are acknowledged.
    pub(crate) fn transfer(&mut self, segments: u32) -> u64 {
        let began = self.tcp.socket.now;
        self.write(segments);
        while self.segments.una < self.written {
            assert!(self.step(u64::MAX - 1), "the connection has stalled");
        }
        self.tcp.socket.now - began
    }

    /// Microseconds since the handshake.
    pub(crate) fn elapsed(&self) -> u64 {
        self.tcp.socket.now - self.began
    }

    pub(crate) fn sent(&self) -> u32 {
        self.network.sent
    }

    /// Does the next thing that is due by `end`, if there is one.
    fn step(&mut self, end: u64) -> bool {
        let now = self.tcp.socket.now;
        let paced = self.is_held_by_pacing().then_some(self.next_departure);
        let due = [
            self.network.next_arrival(),
            self.timer.map(|(at, _)| at),
            paced,
        ];
        let Some(at) = due.into_iter().flatten().min().filter(|&at| at <= end) else {
            return false;
        };
        self.tcp.socket.now = at.max(now);
        if due[0] == Some(at) {
            if let Some(reply) = self.network.arrive() {
                self.take_ack(&reply);
            }
        } else if due[1] == Some(at) {
            self.take_timer();
        } else {
            self.tcp_xmit_retransmit_queue();
            self.tcp_write_xmit();
        }
        self.events.extend(self.tcp.socket.event.take());
        true
    }

    fn take_ack(&mut self, reply: &Reply) {
        let socket = &mut self.tcp.socket;
        let (had_marker, reduction) = (socket.has_undo_marker, socket.high_seq);
        let mut ack = self.segments.take(reply, socket);
        ack.confirms_probe = self.settle_probe(reply);
        self.tcp.tcp_ack(&ack, &mut self.segments);
        self.follow_reduction(had_marker, reduction);
        if ack.is_cumulative {
            self.timer = None;
            self.tcp_schedule_loss_probe();
        }
        self.arm_reordering_timer();
        if ack.is_cumulative && std::mem::take(&mut self.tries_new_data) {
            self.tcp_write_xmit();
        }
        self.tcp_xmit_retransmit_queue();
        self.tcp_write_xmit();
    }

    /// The first half of `tcp_process_tlp_ack()`: whether the probe has proved to be a repair.
    fn settle_probe(&mut self, reply: &Reply) -> bool {
        let Some((end, was_resent)) = self.probe.filter(|&(end, _)| reply.cumulative >= end) else {
            return false;
        };
        let was_repair = was_resent && !reply.is_duplicate;
        if !was_repair || reply.cumulative > end {
            self.probe = None;
        }
        was_repair && reply.cumulative > end
    }

    /// A new reduction forgets the probe, and counts retransmissions afresh.
    fn follow_reduction(&mut self, had_marker: bool, earlier_high_seq: u32) {
        let socket = &self.tcp.socket;
        if socket.high_seq != earlier_high_seq || socket.has_undo_marker && !had_marker {
            self.probe = None;
            self.segments.begin_episode(socket);
        }
    }

    fn take_timer(&mut self) {
        let (had_marker, reduction) = (self.tcp.socket.has_undo_marker, self.tcp.socket.high_seq);
        match self.timer.take().map(|(_, timer)| timer) {
            Some(Timer::Probe) => self.tcp_send_loss_probe(),
            Some(Timer::Reordering) => {
                self.tcp.tcp_rack_reo_timeout(&mut self.segments);
                self.follow_reduction(had_marker, reduction);
                self.tcp_xmit_retransmit_queue();
            }
            _ => {
                let socket = &mut self.tcp.socket;
                self.tries_new_data = !matches!(socket.ca_state, State::Recovery | State::Loss)
                    || socket.timeouts > 0;
                self.segments.tcp_timeout_mark_lost(socket);
                let is_episode_over = socket.snd_una.wrapping_sub(socket.high_seq) as i32 >= 0;
                self.tcp.tcp_enter_loss(is_episode_over);
                self.follow_reduction(had_marker, reduction);
                self.next_departure = 0;
                self.tcp_xmit_retransmit_queue();
            }
        }
        self.tcp_rearm_rto();
    }

    fn rto(&self) -> u64 {
        let socket = &self.tcp.socket;
        (u64::from(socket.srtt / 8) + self.segments.rtt_variation.max(RTO_MIN))
            << socket.timeouts.min(8)
    }

    fn tcp_rearm_rto(&mut self) {
        let is_waiting = self.tcp.socket.packets_out != 0;
        self.timer = is_waiting.then_some((self.tcp.socket.now + self.rto(), Timer::Timeout));
    }

    fn arm_reordering_timer(&mut self) {
        if let Some(wait) = self.segments.reordering_wait.take() {
            self.timer = Some((self.tcp.socket.now + wait + TIMER_SLACK, Timer::Reordering));
        }
    }

    fn tcp_schedule_loss_probe(&mut self) {
        let socket = self.tcp.socket;
        let slack = if socket.packets_out == 1 {
            RTO_MIN
        } else {
            TIMER_SLACK
        };
        let wait = (u64::from(socket.srtt / 4) + slack).min(self.rto());
        if matches!(socket.ca_state, State::Open | State::WindowReduced) && socket.packets_out != 0
        {
            self.timer = Some((socket.now + wait, Timer::Probe));
        } else if self.timer.is_none() {
            self.tcp_rearm_rto();
        }
    }

    fn tcp_send_loss_probe(&mut self) {
        if self.probe.is_none() {
            let is_resent = self.segments.next() == self.written;
            if self.transmit(self.segments.next() - u32::from(is_resent)) {
                self.probe = Some((self.segments.next(), is_resent));
            }
        }
    }

    fn is_held_by_pacing(&self) -> bool {
        self.tcp.socket.paced && self.next_departure > self.tcp.socket.now
    }

    fn has_room(&self) -> bool {
        self.tcp.socket.in_flight() < self.tcp.socket.cwnd
    }

    fn tcp_xmit_retransmit_queue(&mut self) {
        while let Some(number) = self.segments.first_lost() {
            if !self.has_room() || self.is_held_by_pacing() || !self.transmit(number) {
                break;
            }
            if number == self.segments.una && !matches!(self.timer, Some((_, Timer::Reordering))) {
                self.tcp_rearm_rto();
            }
        }
    }

    fn tcp_write_xmit(&mut self) {
        let first = self.segments.next();
        while self.segments.next() < self.written && self.has_room() && !self.is_held_by_pacing() {
            if !self.transmit(self.segments.next()) {
                break;
            }
        }
        let (has_sent, is_limited) = (self.segments.next() != first, !self.has_room());
        if has_sent || is_limited {
            self.tcp_cwnd_validate(is_limited);
        }
        if has_sent {
            self.tcp_schedule_loss_probe();
        }
    }

    fn tcp_cwnd_validate(&mut self, is_limited: bool) {
        let socket = &mut self.tcp.socket;
        let is_larger = !socket.is_cwnd_limited && socket.packets_out > socket.max_packets_out;
        if self.segments.una >= self.usage_end || is_limited || is_larger {
            (socket.is_cwnd_limited, socket.max_packets_out) = (is_limited, socket.packets_out);
            self.usage_end = self.segments.next();
        }
    }

    /// Tells whether the segment left this host.
    fn transmit(&mut self, number: u32) -> bool {
        self.tcp.tcp_event_data_sent();
        if self.network.drops_locally() {
            self.tcp.tcp_enter_cwr();
            return false;
        }
        let (is_new, is_reducing) = (
            number == self.segments.next(),
            self.tcp.tcp_in_cwnd_reduction(),
        );
        let socket = &mut self.tcp.socket;
        let has_cwr = is_new && std::mem::take(&mut socket.owes_cwr);
        self.network.send(Segment {
            number,
            is_new,
            has_cwr,
            sent_at: socket.now,
        });
        self.segments.record(number, socket);
        self.retransmits += u32::from(!is_new);
        socket.prr_out += u32::from(is_reducing);
        // Linux does not pace a connection's first ten segments.
        if socket.paced && self.network.sent >= 10 {
            self.next_departure =
                socket.now + u64::from(socket.mss) * 1_000_000 / socket.pacing_rate.max(1);
        }
        self.last_sent = socket.now;
        true
    }
}
