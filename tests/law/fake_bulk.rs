// SPDX-License-Identifier: GPL-2.0

//! A sender that runs `htcp_bulk` over a model of one bottleneck, a flight at a time. KUnit uses it too.

use crate::bulk::{Ack, Cause, Controller, Flow, Report, Rule, Variables};
use crate::htcp::{Gain, Micros, Rate};
use core::cell::Cell;

pub(crate) const RTT: u32 = 50_000;
pub(crate) const NO_THRESHOLD: u32 = 0x7fff_ffff;
/// In each flight.
const ACKS: u32 = 20;

#[derive(Clone, Debug, Default)]
pub(crate) struct Socket {
    pub(crate) disabled: u32,
    pub(crate) beta_max_milli: u32,
    pub(crate) smoothed_rtt: u32,
    pub(crate) latest_rtt: u32,
    pub(crate) least_rtt: u32,
    pub(crate) delivered: u32,
    pub(crate) marked: u32,
    pub(crate) lost: u32,
    pub(crate) has_reordered: bool,
    pub(crate) is_repairing: bool,
    pub(crate) in_flight: u32,
    pub(crate) mss: u16,
    pub(crate) cwnd: u32,
    pub(crate) clamp: u32,
    pub(crate) ssthresh: u32,
    pub(crate) rate: Rate,
    pub(crate) is_paced: bool,
    pub(crate) rtt_min: u32,
    pub(crate) backoffs: Cell<u32>,
    pub(crate) last: Cell<Option<(Report, Variables)>>,
}

macro_rules! getters {
    ($($name:ident -> $type:ty = |$socket:ident| $value:expr;)*) => {$(
        fn $name(&self) -> $type {
            let $socket = self;
            $value
        }
    )*};
}

impl Flow for Socket {
    getters! {
        beta_max -> Gain = |it| Gain::ratio(it.beta_max_milli, 1000);
        smoothed_rtt -> Micros = |it| Micros(it.smoothed_rtt);
        latest_rtt -> Micros = |it| Micros(it.latest_rtt);
        least_rtt -> Micros = |it| Micros(it.least_rtt);
        delivered -> u32 = |it| it.delivered;
        marked -> u32 = |it| it.marked;
        lost -> u32 = |it| it.lost;
        has_reordered -> bool = |it| it.has_reordered;
        is_repairing -> bool = |it| it.is_repairing;
        in_flight -> u32 = |it| it.in_flight;
        most_outstanding -> u32 = |it| it.in_flight;
        mss -> u16 = |it| it.mss;
        cwnd -> u32 = |it| it.cwnd;
        cwnd_clamp -> u32 = |it| it.clamp;
        ssthresh -> u32 = |it| it.ssthresh;
    }

    fn follows(&self, rule: Rule) -> bool {
        self.disabled & rule as u32 == 0
    }

    fn set_cwnd(&mut self, cwnd: u32) {
        self.cwnd = cwnd.max(1);
    }

    fn set_ssthresh(&mut self, ssthresh: u32) {
        self.ssthresh = ssthresh.min(NO_THRESHOLD);
    }

    fn set_pacing(&mut self, rate: Rate, is_enforced: bool) {
        (self.rate, self.is_paced) = (rate, is_enforced);
    }

    fn observe(&mut self, _: Rate, rtt_min: Micros) {
        self.rtt_min = rtt_min.0;
    }

    fn report(&self, report: Report, variables: impl FnOnce() -> Variables) {
        let is_backoff = matches!(report, Report::Backoff(_));
        self.backoffs
            .set(self.backoffs.get() + u32::from(is_backoff));
        self.last.set(Some((report, variables())));
    }
}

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
}

#[derive(Clone, Debug)]
pub(crate) struct Sender {
    pub(crate) law: Controller,
    pub(crate) socket: Socket,
    pub(crate) path: Path,
    /// What had been delivered as the last flight began to arrive, and that flight's size.
    last_flight: (u32, u32),
}

impl Sender {
    /// A new connection.
    pub(crate) fn new(bdp: u32, buffer: u32) -> Self {
        Self::taking_over(10, NO_THRESHOLD, bdp, buffer)
    }

    pub(crate) fn taking_over(cwnd: u32, ssthresh: u32, bdp: u32, buffer: u32) -> Self {
        let mut socket = Socket {
            beta_max_milli: 900,
            smoothed_rtt: RTT,
            latest_rtt: RTT,
            least_rtt: RTT,
            // So that every test sees the counts wrap.
            delivered: u32::MAX - 5000,
            lost: u32::MAX - 3,
            mss: 1448,
            cwnd,
            clamp: u32::MAX,
            ssthresh,
            ..Socket::default()
        };
        Self {
            law: Controller::new(&mut socket),
            path: Path {
                rtt: RTT,
                bdp,
                buffer,
                noise: 0,
                offered: u32::MAX,
            },
            last_flight: (socket.delivered, 0),
            socket,
        }
    }

    /// Just after a backoff that has measured the path, with W near `window` and a path that is far wider.
    pub(crate) fn settled(window: u32) -> Self {
        let before = window * 5 / if window > 204 { 4 } else { 3 };
        let mut sender = Self::taking_over(before, 2, window, before);
        sender.socket.disabled = Rule::Probe as u32 | Rule::Regain as u32;
        sender.rounds(2);
        sender.lose(1);
        sender.rounds(2);
        (sender.socket.disabled, sender.path.bdp) = (0, 1000 * window);
        sender.socket.backoffs.set(0);
        sender
    }

    /// W, once slow start is over.
    pub(crate) fn window(&self) -> u32 {
        self.socket.ssthresh
    }

    pub(crate) fn cause(&self) -> Option<Cause> {
        match self.socket.last.get()?.0 {
            Report::Backoff(cause) => Some(cause),
            _ => None,
        }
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
        } = self.path;
        let window = if self.socket.ssthresh == NO_THRESHOLD {
            u32::MAX
        } else {
            self.window()
        };
        let sent = self.socket.cwnd.min(window).min(offered).max(1);
        let arrived = sent.min(bdp + buffer);
        let rtt = (u64::from(rtt) * u64::from(arrived.max(bdp)) / u64::from(bdp)) as u32;
        let (began, size) =
            core::mem::replace(&mut self.last_flight, (self.socket.delivered, arrived));
        self.socket.in_flight = sent;
        for index in 0..ACKS {
            let part = |whole: u32, acks: u32| {
                (u64::from(whole) * u64::from(acks) / u64::from(ACKS)) as u32
            };
            let acked = part(arrived, index + 1) - part(arrived, index);
            let ack = Ack {
                rtt: Micros(rtt + index % 2 * noise),
                delivered_when_sent: began.wrapping_add(part(size, index + 1)),
                delivered: arrived,
                interval: Micros(rtt + noise / 2),
                ..Ack::default()
            };
            if acked > 0 {
                self.ack(Ack { acked, ..ack });
            }
        }
        if sent > arrived {
            self.lose(sent - arrived);
        }
    }

    pub(crate) fn ack(&mut self, ack: Ack) {
        let socket = &mut self.socket;
        socket.delivered = socket.delivered.wrapping_add(ack.acked);
        if ack.rtt.0 != 0 {
            socket.latest_rtt = ack.rtt.0;
            socket.smoothed_rtt = socket.smoothed_rtt - socket.smoothed_rtt / 8 + ack.rtt.0 / 8;
        }
        let ack = Ack {
            in_flight: socket.in_flight,
            ..ack
        };
        self.law.on_ack(socket, &ack);
    }

    /// An ACK that begins a recovery.
    pub(crate) fn lose(&mut self, segments: u32) {
        self.law.on_reduction();
        self.lose_more(segments);
    }

    /// An ACK that finds further losses in a recovery.
    pub(crate) fn lose_more(&mut self, segments: u32) {
        self.socket.lost = self.socket.lost.wrapping_add(segments);
        self.ack(Ack {
            has_losses: true,
            ..Ack::default()
        });
    }

    /// A loss that is found by a segment with this RTT.
    pub(crate) fn lose_at(&mut self, rtt: u32) {
        self.socket.latest_rtt = rtt;
        self.lose(1);
    }

    /// An ECN echo outside a recovery, for which Linux begins a reduction.
    pub(crate) fn mark(&mut self) {
        self.law.on_reduction();
        self.echo();
    }

    pub(crate) fn echo(&mut self) {
        self.socket.marked = self.socket.marked.wrapping_add(1);
        self.ack(Ack::default());
    }

    pub(crate) fn time_out(&mut self) {
        self.law.on_reduction();
        self.socket.lost = self.socket.lost.wrapping_add(self.socket.in_flight);
        self.socket.cwnd = 1;
        self.law.on_timeout(&mut self.socket);
    }

    pub(crate) fn undo(&mut self) {
        self.socket.cwnd = self.law.undo(&mut self.socket);
    }

    pub(crate) fn pause(&mut self, seconds: u64) {
        self.law.on_restart(&mut self.socket, seconds * 1_000_000);
    }

    /// What the pacing rate sends in the path's own RTT.
    pub(crate) fn paced_window(&self) -> u32 {
        self.socket.rate.segments_in(Micros(self.path.rtt))
    }
}
