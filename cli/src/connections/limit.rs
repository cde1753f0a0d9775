// SPDX-License-Identifier: GPL-2.0

//! What held a connection back between two looks.

use super::{netlink::Look, watched::Watched};
use crate::system::sysctl;
use std::{fmt, ops::Range};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// The congestion window: the path, as the algorithm judges it.
    Window,
    /// The window again, but losses keep it from filling the link.
    Loss,
    /// The window again, on a path that is overloaded: it has both a queue and heavy loss.
    Congestion,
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
    /// The same, and this host's receive buffer holds it back.
    ReceiveBuffer,
    /// All of the host's TCP sockets together have reached `tcp_mem`, or its cgroup has reached its limit.
    Memory,
    /// Retransmissions or probes go unanswered.
    NoAnswer,
    /// It closed during the watch.
    Ended,
}

/// The kernel counts time against a buffer only while nothing else is in the way, so a share this
/// large means that the buffer is reached in most round trips.
const TELLING_SHARE: f64 = 0.2;
/// Loss p holds Reno to a window W with p·W² = 1.5, and the faster algorithms to one with up to some hundreds.
/// Far more is the trace of an overflow, such as slow start's, and far less holds nothing back.
const HOLDING_LOSS: Range<f64> = 0.3..1000.0;
/// BBR and `htcp_bulk` keep their rate up to about this, and more holds any algorithm back.
const TOLERATED_LOSS: f64 = 0.015;
/// No flow's own overflows lose this much over some seconds.
const HEAVY_LOSS: f64 = 0.03;
/// By then even a long path's slow start has ended.
const SLOW_START_US: u64 = 3_000_000;

impl Limit {
    pub fn of(flow: &Watched, is_at_qdisc_cap: bool) -> Self {
        match Self::with_ample_memory(flow, is_at_qdisc_cap) {
            // Under pressure the kernel shrinks buffers, whatever their own limits.
            Self::SendBuffer | Self::ReceiveBuffer | Self::Receiver if flow.is_under_pressure => {
                Self::Memory
            }
            Self::SendBuffer
                if flow.short_cgroup.is_some() && !has_largest_send_buffer(&flow.now) =>
            {
                Self::Memory
            }
            Self::ReceiveBuffer
                if flow.short_cgroup.is_some() && !has_largest_receive_buffer(&flow.now) =>
            {
                Self::Memory
            }
            limit => limit,
        }
    }

    fn with_ample_memory(flow: &Watched, is_at_qdisc_cap: bool) -> Self {
        let Watched { then, now, .. } = flow;
        let (rate, waits) = (flow.sending_rate(), flow.both(has_backlog));
        let is_at_own_cap = rate / 8.0 > 0.8 * now.tcp.max_pacing_rate as f64;
        if flow.has_ended {
            Self::Ended
        } else if rate == 0.0 && is_unanswered(now) {
            Self::NoAnswer
        } else if waits && rate == 0.0 && flow.both(|look| look.tcp.snd_wnd < look.tcp.snd_mss) {
            Self::StalledReceiver
        } else if is_at_qdisc_cap && !is_at_own_cap {
            Self::Qdisc
        } else if now.per_second(then, |tcp| tcp.rwnd_limited) > TELLING_SHARE * 1e6
            || flow.both(fills_receive_window)
        {
            Self::Receiver
        } else if now.per_second(then, |tcp| tcp.sndbuf_limited) > TELLING_SHARE * 1e6
            || flow.both(fills_send_buffer) && may_have_blocked(flow)
        {
            Self::SendBuffer
        } else if waits && !is_at_own_cap {
            if loses_with_room(flow) {
                Self::Loss
            } else if is_congested(flow) {
                Self::Congestion
            } else {
                Self::Window
            }
        } else if flow.receiving_rate() > rate && fills_own_window(flow) {
            Self::ReceiveBuffer
        } else if flow.receiving_rate() > rate {
            Self::Receiving
        } else {
            Self::Application
        }
    }

    /// Whether one more look could find what the others missed: a queue, an end to the losses, or a writer that waits.
    pub fn is_in_doubt(flow: &Watched) -> bool {
        match Self::of(flow, false) {
            Self::Loss | Self::Congestion => true,
            Self::Application => flow.both(fills_send_buffer),
            _ => false,
        }
    }

    /// For JSON and for metrics.
    pub fn key(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::Loss => "loss",
            Self::Congestion => "congestion",
            Self::Qdisc => "qdisc",
            Self::Receiver => "receiver",
            Self::StalledReceiver => "stalled_receiver",
            Self::SendBuffer => "send_buffer",
            Self::Application => "program",
            Self::Receiving => "receiving",
            Self::ReceiveBuffer => "receive_buffer",
            Self::Memory => "memory",
            Self::NoAnswer => "no_answer",
            Self::Ended => "ended",
        }
    }
}

/// With a queue the link is full, and losses are only how the window follows it.
fn loses_with_room(flow: &Watched) -> bool {
    let is_tolerant = flow.now.algorithm == "htcp_bulk" || flow.now.algorithm.starts_with("bbr");
    let for_window = flow.loss_in_life() * f64::from(flow.now.tcp.snd_cwnd).powi(2);
    // Losses that come while no queue shows are no overflow's trace, however many there were before.
    let is_losing_now = flow.retransmits_per_second() > 0.0;
    let holds_window =
        for_window >= HOLDING_LOSS.start && (for_window < HOLDING_LOSS.end || is_losing_now);
    !flow.has_met_queue && (flow.loss() >= TOLERATED_LOSS || holds_window && !is_tolerant)
}

/// A healthy flow fills the queue too, but loses little once its slow start is over. A starved one may send too
/// little in the watch to lose any, and an old one's life says little of the present.
fn is_congested(flow: &Watched) -> bool {
    let (now, in_life) = (flow.loss_in_watch(), flow.loss_in_life());
    let is_starved = f64::from(flow.segments_sent()) * TOLERATED_LOSS < 2.0;
    flow.then.tcp.busy_time >= SLOW_START_US
        && (now >= HEAVY_LOSS || in_life >= HEAVY_LOSS && (is_starved || now >= TOLERATED_LOSS))
}

/// One timeout is common on a path that works, so it counts only once nothing has come for a second.
fn is_unanswered(look: &Look) -> bool {
    let tcp = &look.tcp;
    let has_timed_out = tcp.retransmits >= 2 || tcp.retransmits == 1 && tcp.last_ack_recv >= 1000;
    has_timed_out && tcp.snd_wnd > 0 || tcp.probes >= 2
}

/// A whole window arrives in each round trip of the empty path. A buffer that could still grow would offer twice that.
fn fills_own_window(flow: &Watched) -> bool {
    let (tcp, least_us) = (&flow.now.tcp, f64::from(flow.now.min_rtt_us().unwrap_or(0)));
    let in_a_round_trip = flow.receiving_rate() / 8.0 * least_us / 1e6;
    flow.now.memory.receive_queue_max == flow.then.memory.receive_queue_max
        && in_a_round_trip >= 0.85 * f64::from(tcp.rcv_ssthresh)
}

/// For an application that writes as fast as it can. The kernel's count misses a flow that paces.
pub fn was_held_by_send_buffer(look: &Look) -> bool {
    look.tcp.sndbuf_limited as f64 > TELLING_SHARE * look.tcp.busy_time as f64
        || fills_send_buffer(look)
}

/// A buffer grows only once it has been full, so that of a slow writer can look nearly full too. It is
/// the limit only if it cannot grow, or if the writer has been seen to wait.
fn may_have_blocked(flow: &Watched) -> bool {
    let Watched { then, now, .. } = flow;
    now.tcp.sndbuf_limited > then.tcp.sndbuf_limited
        || flow.has_filled_send_buffer
        || flow.both(has_backlog)
        || flow.is_under_pressure
        || flow.short_cgroup.is_some()
        || has_largest_send_buffer(now)
}

fn has_largest_send_buffer(look: &Look) -> bool {
    is_largest(
        look.memory.send_queue_max,
        "net.ipv4.tcp_wmem",
        "net.core.wmem_max",
    )
}

fn has_largest_receive_buffer(look: &Look) -> bool {
    is_largest(
        look.memory.receive_queue_max,
        "net.ipv4.tcp_rmem",
        "net.core.rmem_max",
    )
}

/// Whether a buffer has all that the kernel would give it, or twice all that an application may ask for.
fn is_largest(size: u32, given: &str, asked: &str) -> bool {
    let most = |name: &str| sysctl::numbers(name)?.pop();
    [most(given), most(asked).map(|it| 2 * it)].contains(&Some(size.into()))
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
pub fn fills_send_buffer(look: &Look) -> bool {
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
            Self::Congestion => "a congested path",
            Self::Qdisc => "the qdisc's limit",
            Self::Receiver => "the receiver",
            Self::StalledReceiver => "a stalled receiver",
            Self::SendBuffer => "the send buffer",
            Self::Application => "the application",
            Self::Receiving => "nothing; it is receiving",
            Self::ReceiveBuffer => "the receive buffer",
            Self::Memory => "memory pressure",
            Self::NoAnswer => "no answer",
            Self::Ended => "nothing; it has ended",
        })
    }
}
