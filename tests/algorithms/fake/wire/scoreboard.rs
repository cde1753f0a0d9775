// SPDX-License-Identifier: GPL-2.0

//! The sender's record of each segment: SACK, RACK (RFC 8985), the RTT and the delivery rate.

use super::path::Reply;
use crate::cong::State;
use crate::fake::linux::{Ack, Scoreboard};
use crate::fake::socket::Socket;
use std::collections::{BTreeSet, VecDeque};

/// `tcp_reordering`.
const DUPLICATE_ACKS: u32 = 3;

#[derive(Clone, Copy, Default)]
struct Record {
    sent_at: u64,
    is_delivered: bool,
    is_lost: bool,
    /// A retransmission is on its way.
    is_resent: bool,
    was_ever_resent: bool,
    /// For the rate, as it was sent: the socket's count and its time, and when that flight began to leave.
    delivered: u32,
    delivered_at: u64,
    flight_began: u64,
}

#[derive(Default)]
pub(super) struct Segments {
    records: Vec<Record>,
    /// The first that is not cumulatively acknowledged.
    pub(super) una: u32,
    /// Those that are lost, and wait to be sent again.
    waiting: BTreeSet<u32>,
    /// Every transmission, with its time, until RACK has passed it.
    by_time: VecDeque<(u64, u32)>,
    /// The latest transmission that has arrived.
    rack: (u64, u32),
    highest_delivered: u32,
    pub(super) reordering_wait: Option<u64>,
    /// Four times the mean deviation.
    pub(super) rtt_variation: u64,
    flight_began: u64,
    /// When the episode's first retransmission left, and how many have not been reported as duplicates.
    first_repair_at: Option<u64>,
    unreported_repairs: Option<u32>,
}

impl Segments {
    pub(super) fn new(rtt: u64, now: u64) -> Self {
        Self {
            rtt_variation: 2 * rtt,
            flight_began: now,
            ..Self::default()
        }
    }

    pub(super) fn next(&self) -> u32 {
        self.records.len() as u32
    }

    pub(super) fn first_lost(&self) -> Option<u32> {
        self.waiting.first().copied()
    }

    pub(super) fn begin_episode(&mut self, socket: &Socket) {
        self.unreported_repairs = Some(socket.retrans_out).filter(|&count| count != 0);
        self.first_repair_at = self.first_repair_at.filter(|_| socket.retrans_out != 0);
    }

    pub(super) fn record(&mut self, number: u32, socket: &mut Socket) {
        if socket.packets_out == 0 {
            self.flight_began = socket.now;
        }
        let is_resent = number < self.next();
        if is_resent {
            self.waiting.remove(&number);
            socket.retrans_out += 1;
            self.first_repair_at.get_or_insert(socket.now);
            *self.unreported_repairs.get_or_insert(0) += 1;
        } else {
            self.records.push(Record::default());
            socket.packets_out += 1;
            socket.snd_nxt = self.next().wrapping_mul(socket.mss);
        }
        let record = &mut self.records[number as usize];
        *record = Record {
            sent_at: socket.now,
            is_resent,
            was_ever_resent: is_resent,
            delivered: socket.delivered,
            delivered_at: socket.delivered_at,
            flight_began: self.flight_began,
            ..*record
        };
        self.by_time.push_back((socket.now, number));
    }

    /// `tcp_sacktag_write_queue()`, `tcp_clean_rtx_queue()` and `tcp_rate_gen()`.
    pub(super) fn take(&mut self, reply: &Reply, socket: &mut Socket) -> Ack {
        let (prior_in_flight, is_cumulative) = (socket.in_flight(), reply.cumulative > self.una);
        let covered = (self.una..reply.cumulative)
            .chain((reply.number >= reply.cumulative).then_some(reply.number));
        let fresh: Vec<Record> = covered
            .filter_map(|number| self.deliver(number, reply, socket))
            .collect();
        let passed = reply.cumulative.saturating_sub(self.una);
        (socket.sacked_out, socket.packets_out) =
            (socket.sacked_out - passed, socket.packets_out - passed);
        self.una += passed;
        socket.snd_una = self.una.wrapping_mul(socket.mss);
        if reply.is_duplicate {
            socket.dsack_dups += 1;
            self.unreported_repairs = self.unreported_repairs.map(|count| count.saturating_sub(1));
        }
        let acked = fresh.len() as u32 + u32::from(reply.is_duplicate);
        let newest = fresh.into_iter().max_by_key(|record| record.sent_at);
        let rtt = newest.map(|it| {
            socket.now
                - if it.was_ever_resent {
                    reply.stamp
                } else {
                    it.sent_at
                }
        });
        let rtt = rtt.filter(|_| is_cumulative || newest.is_some_and(|it| !it.was_ever_resent));
        rtt.inspect(|&rtt| self.tcp_rtt_estimator(rtt as u32, socket));
        Ack {
            is_cumulative,
            rtt: rtt.map_or(-1, |rtt| rtt as i32),
            echo: reply.echo,
            reach: (socket.snd_una.wrapping_sub(socket.high_seq) as i32).cmp(&0),
            is_for_original: self.first_repair_at.is_none_or(|first| reply.stamp < first),
            has_last_dsack: self.unreported_repairs == Some(0),
            rate: newest.map_or((0, -1, -1), |newest| self.rate(&newest, acked, socket)),
            ack_interval: newest.map(|newest| (socket.now - newest.delivered_at) as u32),
            prior_in_flight,
            ..Ack::of(acked)
        }
    }

    /// Counts a segment as selectively acknowledged. Returns it, unless it was so already.
    fn deliver(&mut self, number: u32, reply: &Reply, socket: &mut Socket) -> Option<Record> {
        let record = self.records[number as usize];
        if record.is_delivered {
            return None;
        }
        self.records[number as usize].is_delivered = true;
        self.waiting.remove(&number);
        socket.sacked_out += 1;
        socket.lost_out -= u32::from(record.is_lost);
        socket.retrans_out -= u32::from(record.is_resent);
        socket.reord_seen += u32::from(number < self.highest_delivered && !record.was_ever_resent);
        self.highest_delivered = self.highest_delivered.max(number);
        let rtt = (socket.now - record.sent_at) as u32;
        let is_for_earlier_copy =
            rtt < socket.min_rtt || number < reply.cumulative && reply.stamp < record.sent_at;
        if !record.was_ever_resent || !is_for_earlier_copy {
            (socket.rack_rtt, self.rack) = (rtt, self.rack.max((record.sent_at, number)));
        }
        Some(record)
    }

    fn rate(&mut self, newest: &Record, acked: u32, socket: &Socket) -> (u32, i32, i32) {
        self.flight_began = newest.sent_at;
        let interval = (newest.sent_at - newest.flight_began).max(socket.now - newest.delivered_at);
        let delivered = socket
            .delivered
            .wrapping_add(acked)
            .wrapping_sub(newest.delivered);
        let is_valid = interval >= socket.min_rtt.into();
        (
            newest.delivered,
            delivered as i32,
            if is_valid { interval as i32 } else { -1 },
        )
    }

    /// RFC 6298, 2.3.
    fn tcp_rtt_estimator(&mut self, rtt: u32, socket: &mut Socket) {
        let error = u64::from(rtt.abs_diff(socket.srtt / 8));
        self.rtt_variation = self.rtt_variation - self.rtt_variation / 4 + error;
        socket.srtt = socket.srtt - socket.srtt / 8 + rtt;
        socket.min_rtt = socket.min_rtt.min(rtt);
    }

    /// Tells whether it was a retransmission that was lost.
    fn tcp_mark_skb_lost(&mut self, number: u32, socket: &mut Socket) -> bool {
        let record = &mut self.records[number as usize];
        if record.is_delivered || !self.waiting.insert(number) {
            return false;
        }
        socket.lost = socket.lost.wrapping_add(1);
        socket.lost_out += u32::from(!std::mem::replace(&mut record.is_lost, true));
        let was_resent = std::mem::take(&mut record.is_resent);
        socket.retrans_out -= u32::from(was_resent);
        was_resent
    }

    pub(super) fn tcp_timeout_mark_lost(&mut self, socket: &mut Socket) {
        for number in self.una..self.next() {
            let is_overdue =
                self.records[number as usize].sent_at + u64::from(socket.rack_rtt) <= socket.now;
            if is_overdue || number == self.una {
                self.tcp_mark_skb_lost(number, socket);
            }
        }
    }
}

fn tcp_rack_reo_wnd(socket: &Socket) -> u32 {
    let is_sure = matches!(socket.ca_state, State::Recovery | State::Loss)
        || socket.sacked_out >= DUPLICATE_ACKS;
    match is_sure && socket.reord_seen == 0 {
        true => 0,
        false => (socket.min_rtt / 4).min(socket.srtt / 8),
    }
}

impl Scoreboard for Segments {
    fn tcp_identify_packet_loss(&mut self, socket: &mut Socket) -> bool {
        let patience = u64::from(socket.rack_rtt) + u64::from(tcp_rack_reo_wnd(socket));
        let mut has_lost_repair = false;
        while let Some(&(sent_at, number)) =
            self.by_time.front().filter(|&&first| first < self.rack)
        {
            let record = self.records[number as usize];
            if !record.is_delivered && record.sent_at == sent_at {
                if sent_at + patience > socket.now {
                    self.reordering_wait = Some(sent_at + patience - socket.now);
                    break;
                }
                has_lost_repair |= self.tcp_mark_skb_lost(number, socket);
            }
            self.by_time.pop_front();
        }
        has_lost_repair
    }

    fn unmark_lost(&mut self) {
        self.waiting.clear();
        let outstanding = &mut self.records[self.una as usize..];
        outstanding
            .iter_mut()
            .for_each(|record| record.is_lost = false);
    }
}
