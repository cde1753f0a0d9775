// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk` on the fake, over a model of one bottleneck. It takes a flight at a time, so windows can be huge.

#[path = "../../../src/adapter/bulk.rs"]
mod adapter;
#[path = "../../../src/parameters/bulk.rs"]
pub(crate) mod parameters;

use super::linux::{Ack, Echo, Losing, Tcp};
use super::{socket::Socket, NO_THRESHOLD, SECOND};
use crate::bulk::{Controller, Rule};
use core::cmp::Ordering;
use core::ops::{Deref, DerefMut};

pub(crate) const RTT: u32 = 50_000;
/// In each flight.
const ACKS: u32 = 20;

/// Counts are in segments, and times in microseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub(crate) rtt: u32,
    pub(crate) bdp: u32,
    pub(crate) buffer: u32,
    /// Every other ACK is this late.
    pub(crate) noise: u32,
    /// The most that the application offers in a round trip.
    pub(crate) offered: u32,
    /// The window of another flow, which never backs off.
    pub(crate) rival: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Sender {
    pub(crate) tcp: Tcp<Controller>,
    pub(crate) path: Path,
    pub(crate) in_flight: u32,
    pub(crate) is_repairing: bool,
    /// Whether a recovery outlasts its round, as it does when each round has a loss.
    pub(crate) stays_in_recovery: bool,
    /// How long ACKs take by their timestamps, if they have any.
    pub(crate) way_back_ms: Option<u32>,
    /// What had been delivered as the last flight began to arrive, and that flight's size.
    last_flight: (u32, u32),
}

impl Deref for Sender {
    type Target = Tcp<Controller>;

    fn deref(&self) -> &Self::Target {
        &self.tcp
    }
}

impl DerefMut for Sender {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.tcp
    }
}

/// Switches off the rules in that mask. So is `passing`, as most tests give a loss a queue out of nowhere.
pub(crate) fn disable(rules: u32) {
    disable_just(rules | Rule::Passing as u32);
}

pub(crate) fn disable_just(rules: u32) {
    parameters::DISABLED_RULES.set(rules as i32);
}

impl Sender {
    /// A new connection.
    pub(crate) fn new(bdp: u32, buffer: u32) -> Self {
        Self::taking_over(10, NO_THRESHOLD, bdp, buffer)
    }

    pub(crate) fn taking_over(cwnd: u32, ssthresh: u32, bdp: u32, buffer: u32) -> Self {
        parameters::reset();
        disable(0);
        let socket = Socket {
            cwnd,
            ssthresh,
            srtt: 8 * RTT,
            rack_rtt: RTT,
            min_rtt: RTT,
            ..Socket::new()
        };
        Self {
            tcp: Tcp::tcp_init_congestion_control(socket),
            path: Path {
                rtt: RTT,
                bdp,
                buffer,
                noise: 0,
                offered: u32::MAX,
                rival: 0,
            },
            in_flight: 0,
            is_repairing: false,
            stays_in_recovery: false,
            way_back_ms: None,
            last_flight: (socket.delivered, 0),
        }
    }

    /// Just after a backoff that has measured the path, with W near `window` and a path that is far wider.
    pub(crate) fn settled(window: u32) -> Self {
        let before = window * 5 / 4;
        let mut sender = Self::taking_over(before, 2, window, before);
        disable(Rule::Probe as u32 | Rule::Regain as u32 | Rule::Drain as u32);
        sender.rounds(2);
        sender.lose(1);
        sender.rounds(2);
        disable(0);
        (sender.path.bdp, sender.socket.backoffs) = (1000 * window, 0);
        sender
    }

    /// The algorithm is selected again, and starts afresh.
    pub(crate) fn init(&mut self) {
        self.tcp = Tcp::tcp_init_congestion_control(self.socket);
    }

    /// W, once slow start is over.
    pub(crate) fn window(&self) -> u32 {
        self.socket.ssthresh
    }

    /// The reason of the latest event, if that was a backoff.
    pub(crate) fn cause(&self) -> Option<&'static str> {
        let backoff = self.socket.event.filter(|event| event.is_backoff());
        backoff.map(|event| event.reason)
    }

    pub(crate) fn rtt_min(&self) -> u32 {
        self.socket.published.1
    }

    pub(crate) fn rounds(&mut self, count: u32) {
        (0..count).for_each(|_| self.round());
    }

    /// Sends a flight and takes its ACKs. What does not fit the path is lost.
    pub(crate) fn round(&mut self) {
        let Path {
            rtt,
            bdp,
            buffer,
            noise,
            offered,
            rival,
        } = self.path;
        let sent = self.socket.cwnd.min(self.window()).min(offered).max(1);
        let arrived = sent.min(bdp + buffer);
        let rtt = (u64::from(rtt) * u64::from((arrived + rival).max(bdp)) / u64::from(bdp)) as u32;
        self.socket.now = self.socket.now.saturating_add(rtt.into());
        let (began, size) =
            core::mem::replace(&mut self.last_flight, (self.tcp.socket.delivered, arrived));
        self.in_flight = sent;
        for index in 0..ACKS {
            let part = |whole: u32, acks: u32| {
                (u64::from(whole) * u64::from(acks) / u64::from(ACKS)) as u32
            };
            let acked = part(arrived, index + 1) - part(arrived, index);
            let ends_episode = index == ACKS - 1 && !self.stays_in_recovery;
            let ack = Ack {
                rtt: (rtt + index % 2 * noise) as i32,
                rate: (
                    began.wrapping_add(part(size, index + 1)),
                    arrived as i32,
                    (rtt + noise / 2) as i32,
                ),
                reach: if ends_episode {
                    Ordering::Greater
                } else {
                    Ordering::Less
                },
                ..Ack::of(acked)
            };
            let usual = self.way_back_ms;
            self.way_back_ms = usual.map(|millis| millis + index % 2 * noise / 1000);
            if acked > 0 {
                self.take(ack, 0);
            }
            self.way_back_ms = usual;
        }
        if sent > arrived {
            self.lose(sent - arrived);
        }
    }

    /// Takes an ACK that shows so many segments to be `lost`.
    pub(crate) fn take(&mut self, ack: Ack, lost: u32) {
        let prior_in_flight = self.in_flight;
        self.send();
        if let Ok(rtt @ 1..) = u32::try_from(ack.rtt) {
            let socket = &mut self.socket;
            socket.set_smoothed_rtt((socket.srtt / 8 - socket.srtt / 64).saturating_add(rtt / 8));
            (socket.rack_rtt, socket.min_rtt) = (rtt, socket.min_rtt.min(rtt));
        }
        // What is found lost was out on top of the flight that goes on.
        self.socket.packets_out = self.socket.packets_out.saturating_add(lost);
        self.tcp.tcp_ack(
            &Ack {
                prior_in_flight,
                ..ack
            },
            &mut Losing(lost),
        );
    }

    fn send(&mut self) {
        let socket = &mut self.tcp.socket;
        (socket.lost_out, socket.retrans_out) = (0, self.is_repairing.into());
        socket.packets_out = self.in_flight.saturating_sub(socket.retrans_out);
        socket.max_packets_out = self.in_flight;
        if let Some(millis) = self.way_back_ms {
            socket.rcv_tsval = ((socket.now / 1000) as u32).wrapping_sub(millis);
        }
    }

    /// An ACK of one segment that ends the round, and shows so many to be `lost`.
    pub(crate) fn end_round(&mut self, lost: u32) {
        let rate = (self.socket.delivered, 1, RTT as i32);
        self.take(Ack { rate, ..Ack::of(1) }, lost);
    }

    /// An ACK that ends any episode, and begins a recovery.
    pub(crate) fn lose(&mut self, segments: u32) {
        self.take(
            Ack {
                reach: Ordering::Greater,
                ..Ack::of(0)
            },
            segments,
        );
    }

    /// An ACK that finds further losses in a recovery.
    pub(crate) fn lose_more(&mut self, segments: u32) {
        self.take(Ack::of(0), segments);
    }

    /// A loss that is found by a segment with this RTT.
    pub(crate) fn lose_at(&mut self, rtt: u32) {
        self.socket.rack_rtt = rtt;
        self.lose(1);
    }

    pub(crate) fn recover(&mut self) {
        self.lose(0);
    }

    /// An ACK that ends any episode, and echoes a mark.
    pub(crate) fn mark(&mut self) {
        self.take(
            Ack {
                reach: Ordering::Greater,
                echo: Some(Echo::Accurate(1)),
                ..Ack::of(0)
            },
            0,
        );
    }

    /// An echo within an episode.
    pub(crate) fn echo(&mut self) {
        self.take(
            Ack {
                echo: Some(Echo::Accurate(1)),
                ..Ack::of(0)
            },
            0,
        );
    }

    pub(crate) fn time_out(&mut self) {
        self.send();
        let socket = &mut self.tcp.socket;
        (socket.lost_out, socket.retrans_out) = (socket.packets_out, 0);
        socket.lost = socket.lost.wrapping_add(socket.lost_out);
        self.tcp_enter_loss(false);
    }

    pub(crate) fn lower_mss(&mut self, mss: u32) {
        self.send();
        self.tcp_simple_retransmit(mss);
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

    /// Sending starts again, so long after the last ACK.
    pub(crate) fn pause(&mut self, seconds: u64) {
        let socket = &mut self.socket;
        (socket.packets_out, socket.lost_out, socket.retrans_out) = (0, 0, 0);
        socket.now = socket
            .now
            .saturating_add(seconds.saturating_mul(SECOND.into()));
        self.tcp_event_data_sent();
    }

    /// What the pacing rate sends in the path's own RTT.
    pub(crate) fn paced_window(&self) -> u32 {
        let bytes = self.socket.pacing_rate * u64::from(self.path.rtt) / u64::from(SECOND);
        (bytes / u64::from(self.socket.mss)) as u32
    }
}
