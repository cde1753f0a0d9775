// SPDX-License-Identifier: GPL-2.0

//! A socket at two moments, and the figures between them.

use super::netlink::Look;

/// With fewer segments than this in the watch, a rare loss would seldom show.
const TELLING_SEGMENTS: u32 = 10_000;

pub struct Watched {
    pub then: Look,
    pub now: Look,
}

impl Watched {
    /// In bits of payload that the peer acknowledged.
    pub fn sending_rate(&self) -> f64 {
        8.0 * self.now.per_second(&self.then, |tcp| tcp.bytes_acked)
    }

    pub fn receiving_rate(&self) -> f64 {
        8.0 * self.now.per_second(&self.then, |tcp| tcp.bytes_received)
    }

    pub fn retransmits_per_second(&self) -> f64 {
        self.now
            .per_second(&self.then, |tcp| tcp.total_retrans.into())
    }

    /// The share of data segments that were retransmissions: in the watch, or for a slow flow in its life.
    pub fn loss(&self) -> f64 {
        let (then, now) = (&self.then.tcp, &self.now.tcp);
        let share = |part: u64, whole: u64| (part as f64 / whole.max(1) as f64).min(1.0);
        let in_watch = share(
            now.bytes_retrans.saturating_sub(then.bytes_retrans),
            now.bytes_sent.saturating_sub(then.bytes_sent),
        );
        match now.data_segs_out.wrapping_sub(then.data_segs_out) {
            TELLING_SEGMENTS.. => in_watch,
            _ => share(now.bytes_retrans, now.bytes_sent),
        }
    }

    /// How far the smoothed RTT is above the least.
    pub fn queueing_us(&self) -> u32 {
        self.now
            .min_rtt_us()
            .map_or(0, |least| self.now.tcp.rtt.saturating_sub(least))
    }

    /// Whether any of its packets waited in this host's qdisc or device.
    pub fn queues_locally(&self) -> bool {
        self.then.memory.bottom_send_queues > 0 || self.now.memory.bottom_send_queues > 0
    }

    pub fn both(&self, holds: fn(&Look) -> bool) -> bool {
        holds(&self.then) && holds(&self.now)
    }
}
