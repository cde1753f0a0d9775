// SPDX-License-Identifier: GPL-2.0

//! What connections have sent, in figures that can be added up.

use super::{netlink::Look, Step};
use netlink_packet_sock_diag::inet::nlas::TcpInfo;
use serde::{Deserialize, Serialize};
use std::ops::AddAssign;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
pub struct Usage {
    /// Those that began.
    pub connections: u64,
    /// Of payload.
    pub acked_bytes: u64,
    /// With data, whether new or not.
    pub sent_segments: u64,
    pub retransmits: u64,
    /// The time in which they had data to send or on its way.
    pub busy_us: u64,
    /// The smoothed RTT less the least, times the bytes.
    pub delay_byte_us: f64,
}

/// The kernel's count of what is acknowledged includes the SYN and the FIN.
fn payload(tcp: &TcpInfo) -> u64 {
    tcp.bytes_acked
        .min(tcp.bytes_sent.saturating_sub(tcp.bytes_retrans))
}

impl Usage {
    pub fn of(step: &Step<'_>) -> Self {
        let (then, Look { tcp: now, .. }) = (step.then.map(|it| &it.tcp), step.now);
        let rise =
            |counter: fn(&TcpInfo) -> u64| counter(now).saturating_sub(then.map_or(0, counter));
        let wrapping_rise = |counter: fn(&TcpInfo) -> u32| {
            counter(now).wrapping_sub(then.map_or(0, counter)).into()
        };
        Self {
            connections: then.is_none().into(),
            acked_bytes: rise(payload),
            sent_segments: wrapping_rise(|tcp| tcp.data_segs_out),
            retransmits: wrapping_rise(|tcp| tcp.total_retrans),
            busy_us: rise(|tcp| tcp.busy_time),
            delay_byte_us: f64::from(step.now.queueing_us()) * rise(payload) as f64,
        }
    }

    /// How fast data moved while there was any to move. Unlike the plain rate, that is not set by the demand.
    pub fn throughput_bps(&self) -> Option<f64> {
        ratio(8e6 * self.acked_bytes as f64, self.busy_us).filter(|it| *it > 0.0)
    }

    pub fn added_delay_us(&self) -> Option<f64> {
        ratio(self.delay_byte_us, self.acked_bytes)
    }

    pub fn retransmitted_share(&self) -> Option<f64> {
        ratio(self.retransmits as f64, self.sent_segments)
    }
}

fn ratio(part: f64, whole: u64) -> Option<f64> {
    (whole != 0).then(|| part / whole as f64)
}

/// Figures from a file can be any size.
impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        *self = Self {
            connections: self.connections.saturating_add(other.connections),
            acked_bytes: self.acked_bytes.saturating_add(other.acked_bytes),
            sent_segments: self.sent_segments.saturating_add(other.sent_segments),
            retransmits: self.retransmits.saturating_add(other.retransmits),
            busy_us: self.busy_us.saturating_add(other.busy_us),
            delay_byte_us: self.delay_byte_us + other.delay_byte_us,
        }
    }
}
