// SPDX-License-Identifier: GPL-2.0

//! A connection whose flight is only a number. A test says what each ACK shows, and Linux's sequences follow.

use super::linux::{Ack, Echo, Losing, Tcp};
use super::socket::{Event, Socket};
use crate::cong::{Algorithm, State};
use core::cmp::Ordering;
use core::ops::{Deref, DerefMut};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flights<A> {
    pub(crate) tcp: Tcp<A>,
    /// The part of cwnd that is not in flight.
    pub(crate) room: u32,
    /// Whether cwnd is what holds the sender back.
    pub(crate) limited: bool,
    /// Whether the application has data waiting.
    pub(crate) backlog: bool,
}

impl<A> Deref for Flights<A> {
    type Target = Tcp<A>;

    fn deref(&self) -> &Tcp<A> {
        &self.tcp
    }
}

impl<A> DerefMut for Flights<A> {
    fn deref_mut(&mut self) -> &mut Tcp<A> {
        &mut self.tcp
    }
}

impl<A: Algorithm> Flights<A> {
    /// The algorithm takes over a connection with a full window.
    pub(crate) fn at(cwnd: u32, ssthresh: u32) -> Self {
        let socket = Socket {
            cwnd,
            ssthresh,
            packets_out: cwnd,
            ..Socket::new()
        };
        Self {
            tcp: Tcp::tcp_init_congestion_control(socket),
            room: 0,
            limited: true,
            backlog: false,
        }
    }

    /// Refills the flight, and repairs at once whatever was lost.
    pub(crate) fn send(&mut self) {
        let socket = &mut self.tcp.socket;
        socket.packets_out = socket.cwnd.saturating_sub(self.room);
        (socket.lost_out, socket.retrans_out) = (0, 0);
        socket.snd_nxt = socket
            .snd_una
            .wrapping_add(socket.packets_out.wrapping_mul(socket.mss));
        socket.write_seq = socket.snd_nxt.wrapping_add(self.backlog.into());
        socket.is_cwnd_limited = self.limited;
    }

    /// Time passes, and both the latest and the smoothed RTT become `rtt`.
    pub(crate) fn wait(&mut self, micros: u64, rtt: u32) {
        self.socket.now += micros;
        self.socket.rack_rtt = rtt;
        self.socket.set_smoothed_rtt(rtt);
    }

    /// Takes an ACK with the latest RTT, which shows so many segments to be `lost`. Returns the backoff, if any.
    pub(crate) fn take(&mut self, ack: Ack, lost: u32) -> Option<Event> {
        self.send();
        if self.socket.ca_state == State::Recovery && ack.reach.is_lt() && !ack.has_last_dsack {
            (self.socket.lost_out, self.socket.retrans_out) = (1, 1);
        }
        let (backoffs, rtt) = (self.socket.backoffs, self.socket.rack_rtt as i32);
        self.tcp.tcp_ack(&Ack { rtt, ..ack }, &mut Losing(lost));
        self.backoff_since(backoffs)
    }

    pub(crate) fn acknowledge(&mut self, segments: u32) {
        self.take(Ack::of(segments), 0);
    }

    pub(crate) fn ack(&mut self, after: u64, segments: u32, rtt: u32) {
        self.wait(after, rtt);
        self.acknowledge(segments);
    }

    /// An ACK while the clamp keeps cwnd from growing.
    pub(crate) fn acknowledge_clamped(&mut self, segments: u32) {
        let clamp = core::mem::replace(&mut self.tcp.socket.clamp, self.tcp.socket.cwnd);
        self.acknowledge(segments);
        self.socket.clamp = clamp;
    }

    pub(crate) fn ack_clamped(&mut self, after: u64, segments: u32, rtt: u32) {
        self.wait(after, rtt);
        self.acknowledge_clamped(segments);
    }

    /// One round trip: a window's segments, in at most `acks` evenly spaced ACKs.
    pub(crate) fn round(&mut self, acks: u32, rtt: u32) {
        let (window, acks) = (
            u64::from(self.socket.cwnd),
            u64::from(acks.min(self.socket.cwnd)),
        );
        let share = |whole: u64, index: u64| whole * (index + 1) / acks - whole * index / acks;
        for index in 0..acks {
            self.ack(share(rtt.into(), index), share(window, index) as u32, rtt);
        }
    }

    /// Rounds in which the window stays as it is.
    pub(crate) fn hold(&mut self, rounds: u32, rtt: u32) {
        for _ in 0..rounds {
            self.ack_clamped(rtt.into(), self.socket.cwnd, rtt);
        }
    }

    /// A duplicate ACK shows that so many segments are lost.
    pub(crate) fn find_lost(&mut self, segments: u32) -> Option<Event> {
        self.take(
            Ack {
                is_cumulative: false,
                ..Ack::of(0)
            },
            segments,
        )
    }

    /// The start of a fast recovery.
    pub(crate) fn signal(&mut self) -> Option<Event> {
        self.find_lost(1)
    }

    /// An ACK echoes one mark, and does not end an episode.
    pub(crate) fn echo(&mut self) -> Option<Event> {
        self.take(
            Ack {
                echo: Some(Echo::Accurate(1)),
                ..Ack::of(0)
            },
            0,
        )
    }

    /// The ACK that ends an episode, once PRR has brought cwnd down. It may begin the next.
    pub(crate) fn end_episode(&mut self, echo: Option<Echo>, lost: u32) -> Option<Event> {
        if self.tcp_in_cwnd_reduction() {
            self.socket.cwnd = self.socket.cwnd.min(self.socket.ssthresh);
        }
        self.take(
            Ack {
                reach: Ordering::Greater,
                echo,
                ..Ack::of(0)
            },
            lost,
        )
    }

    pub(crate) fn recover(&mut self) {
        self.end_episode(None, 0);
    }

    /// A whole fast recovery.
    pub(crate) fn lose(&mut self) -> Option<Event> {
        let event = self.signal();
        self.recover();
        event
    }

    /// A whole episode of CWR for an ECN echo.
    pub(crate) fn mark(&mut self) -> Option<Event> {
        let event = self.echo();
        self.recover();
        event
    }

    /// This host's qdisc drops a segment.
    pub(crate) fn drop_locally(&mut self) -> Option<Event> {
        let backoffs = self.socket.backoffs;
        self.send();
        self.tcp_enter_cwr();
        self.backoff_since(backoffs)
    }

    /// An ACK shows that a tail probe has repaired a loss.
    pub(crate) fn confirm_probe(&mut self) -> Option<Event> {
        self.take(
            Ack {
                confirms_probe: true,
                ..Ack::of(0)
            },
            0,
        )
    }

    /// The whole flight times out. `is_episode_over` tells whether all that was out at the last reduction has arrived.
    pub(crate) fn time_out_with(&mut self, is_episode_over: bool) -> Option<Event> {
        let backoffs = self.socket.backoffs;
        self.send();
        let socket = &mut self.tcp.socket;
        (socket.lost, socket.lost_out) = (
            socket.lost.wrapping_add(socket.packets_out),
            socket.packets_out,
        );
        self.tcp_enter_loss(is_episode_over);
        self.backoff_since(backoffs)
    }

    pub(crate) fn time_out(&mut self) -> Option<Event> {
        self.time_out_with(false)
    }

    /// In the slow start after a timeout, a retransmission is lost.
    pub(crate) fn lose_repair(&mut self) -> Option<Event> {
        let backoffs = self.socket.backoffs;
        self.send();
        self.tcp.tcp_rack_reo_timeout(&mut Losing(1));
        self.backoff_since(backoffs)
    }

    /// An ACK shows that no retransmission was needed.
    pub(crate) fn undo(&mut self) {
        self.take(
            Ack {
                has_last_dsack: true,
                ..Ack::of(0)
            },
            0,
        );
    }

    pub(crate) fn lower_mss(&mut self, mss: u32) {
        self.send();
        self.tcp_simple_retransmit(mss);
    }

    fn backoff_since(&self, backoffs: u32) -> Option<Event> {
        self.socket
            .event
            .filter(|_| self.socket.backoffs != backoffs)
    }
}
