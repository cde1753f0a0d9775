// SPDX-License-Identifier: GPL-2.0

//! What held a connection back between two looks.

use super::{netlink::Look, watched::Watched};
use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// The congestion window: the path, as the algorithm judges it.
    Window,
    /// The window again, but losses keep it from filling the link.
    Loss,
    /// A rate that is set on this host's qdisc.
    Qdisc,
    /// The window that the receiver offers.
    Receiver,
    /// That window is closed, because the application there does not read.
    StalledReceiver,
    SendBuffer,
    /// It writes no faster, or has capped its own rate.
    Application,
    /// The data flows the other way.
    Receiving,
}

/// The kernel counts time against a buffer only while nothing else is in the way, so a share this
/// large means that the buffer is reached in most round trips.
const TELLING_SHARE: f64 = 0.2;
/// A flow that fills a fast link loses less than this to its own overflows.
const TELLING_LOSS: f64 = 0.001;
/// BBR and `htcp_bulk` keep their rate up to about this.
const TOLERATED_LOSS: f64 = 0.015;

impl Limit {
    pub fn of(flow: &Watched, is_at_qdisc_cap: bool) -> Self {
        let Watched { then, now } = flow;
        let (rate, waits) = (flow.sending_rate(), flow.both(has_backlog));
        let is_at_own_cap = rate / 8.0 > 0.8 * now.tcp.max_pacing_rate as f64;
        if waits && rate == 0.0 && flow.both(|look| look.tcp.snd_wnd < look.tcp.snd_mss) {
            Self::StalledReceiver
        } else if is_at_qdisc_cap && !is_at_own_cap {
            Self::Qdisc
        } else if now.per_second(then, |tcp| tcp.rwnd_limited) > TELLING_SHARE * 1e6
            || flow.both(fills_receive_window)
        {
            Self::Receiver
        } else if now.per_second(then, |tcp| tcp.sndbuf_limited) > TELLING_SHARE * 1e6
            || flow.both(fills_send_buffer)
        {
            Self::SendBuffer
        } else if waits && !is_at_own_cap {
            if loses_with_room(flow) {
                Self::Loss
            } else {
                Self::Window
            }
        } else if flow.receiving_rate() > rate {
            Self::Receiving
        } else {
            Self::Application
        }
    }

    /// For JSON and for metrics.
    pub fn key(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::Loss => "loss",
            Self::Qdisc => "qdisc",
            Self::Receiver => "receiver",
            Self::StalledReceiver => "stalled_receiver",
            Self::SendBuffer => "send_buffer",
            Self::Application => "program",
            Self::Receiving => "receiving",
        }
    }
}

/// With a queue the link is full, and losses are only how the window follows it.
fn loses_with_room(flow: &Watched) -> bool {
    let is_tolerant = flow.now.algorithm == "htcp_bulk" || flow.now.algorithm.starts_with("bbr");
    let slack = (flow.now.min_rtt_us().unwrap_or(0) / 4).max(1000);
    flow.loss()
        >= if is_tolerant {
            TOLERATED_LOSS
        } else {
            TELLING_LOSS
        }
        && flow.queueing_us() < slack
}

fn has_backlog(look: &Look) -> bool {
    look.tcp.notsent_bytes > 0
}

fn bytes_outstanding(look: &Look) -> f64 {
    f64::from(look.tcp.unacked) * f64::from(look.tcp.snd_mss)
}

fn fills_receive_window(look: &Look) -> bool {
    has_backlog(look) && bytes_outstanding(look) >= 0.9 * f64::from(look.tcp.snd_wnd)
}

/// The application must wait, and yet nearly all that the buffer holds has been sent. The kernel wakes
/// a writer only once a third of the buffer is free. In a recovery the buffer also holds what has
/// arrived behind a loss, and Linux keeps cwnd at whatever is in flight.
fn fills_send_buffer(look: &Look) -> bool {
    let tcp = &look.tcp;
    let in_flight = (tcp.unacked + tcp.retrans).saturating_sub(tcp.sacked + tcp.lost);
    f64::from(look.memory.send_queue) >= f64::from(look.memory.send_queue_max) * 2.0 / 3.0
        && f64::from(tcp.notsent_bytes) < bytes_outstanding(look) / 2.0
        && (in_flight < tcp.snd_cwnd - tcp.snd_cwnd / 8 || !has_backlog(look))
}

impl serde::Serialize for Limit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Window => "the window",
            Self::Loss => "loss",
            Self::Qdisc => "the qdisc's limit",
            Self::Receiver => "the receiver",
            Self::StalledReceiver => "a stalled receiver",
            Self::SendBuffer => "the send buffer",
            Self::Application => "the application",
            Self::Receiving => "nothing; it is receiving",
        })
    }
}
