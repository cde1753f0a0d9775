// SPDX-License-Identifier: GPL-2.0

//! What held a connection back between two looks.

use super::netlink::Look;
use std::fmt;

#[derive(Clone, Copy, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    /// The congestion window: the path, as the algorithm judges it.
    Window,
    /// The window that the receiver offers.
    Receiver,
    SendBuffer,
    /// It writes no faster, or has capped its own rate.
    Program,
}

/// The kernel counts time against a buffer only while nothing else is in the way, so a share this
/// large means that the buffer is reached in most round trips.
const TELLING_SHARE: f64 = 0.2;

impl Limit {
    pub fn between(then: &Look, now: &Look) -> Self {
        let elapsed_us = (now.at - then.at).as_secs_f64() * 1e6;
        let tells = |counter: fn(&Look) -> u64| {
            counter(now).saturating_sub(counter(then)) as f64 > TELLING_SHARE * elapsed_us
        };
        let both = |holds: fn(&Look) -> bool| holds(then) && holds(now);
        let is_at_cap = now.bytes_per_second_since(then) > 0.8 * now.tcp.max_pacing_rate as f64;

        if tells(|look| look.tcp.rwnd_limited) || both(fills_receive_window) {
            Self::Receiver
        } else if tells(|look| look.tcp.sndbuf_limited) || both(fills_send_buffer) {
            Self::SendBuffer
        } else if both(has_backlog) && !is_at_cap {
            Self::Window
        } else {
            Self::Program
        }
    }
}

fn has_backlog(look: &Look) -> bool {
    look.tcp.notsent_bytes > 0
}

fn bytes_in_flight(look: &Look) -> f64 {
    f64::from(look.tcp.unacked) * f64::from(look.tcp.snd_mss)
}

fn fills_receive_window(look: &Look) -> bool {
    has_backlog(look) && bytes_in_flight(look) >= 0.9 * f64::from(look.tcp.snd_wnd)
}

/// The application must wait, and yet nearly all that the buffer holds has been sent. The kernel wakes
/// a writer only once a third of the buffer is free.
fn fills_send_buffer(look: &Look) -> bool {
    f64::from(look.memory.send_queue) >= f64::from(look.memory.send_queue_max) * 2.0 / 3.0
        && f64::from(look.tcp.notsent_bytes) < bytes_in_flight(look) / 2.0
        && look.tcp.ca_state == 0
        && look.tcp.unacked < look.tcp.snd_cwnd - look.tcp.snd_cwnd / 8
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Window => "the window",
            Self::Receiver => "the receiver",
            Self::SendBuffer => "the send buffer",
            Self::Program => "the application",
        })
    }
}
