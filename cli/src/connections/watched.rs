// SPDX-License-Identifier: GPL-2.0

//! A socket at two moments, and the figures between them.

use super::{netlink::Look, Step};
use std::{ops::Range, path::PathBuf, time::Instant};

/// With fewer segments than this in the watch, a rare loss would seldom show.
const TELLING_SEGMENTS: u32 = 10_000;

pub struct Watched {
    pub then: Look,
    pub now: Look,
    /// Whether any look has found a queue on the path.
    pub has_met_queue: bool,
    /// Whether any has found the send buffer filled to where a writer waits.
    pub has_filled_send_buffer: bool,
    /// Whether any has found the host short of memory for TCP.
    pub is_under_pressure: bool,
    /// A cgroup of its own that is short of memory.
    pub short_cgroup: Option<PathBuf>,
    pub has_ended: bool,
}

impl Watched {
    /// The rates of one that began or ended in the `watch` are over all of that, so that rates add up.
    pub fn of(step: &Step<'_>, watch: Range<Instant>) -> Self {
        let then = step
            .then
            .cloned()
            .unwrap_or_else(|| step.now.unused(watch.start));
        let now = Look {
            at: step.now.at.max(watch.end),
            ..step.now.clone()
        };
        Self {
            has_met_queue: then.shows_queue() || now.shows_queue(),
            has_filled_send_buffer: then.stops_writer() || now.stops_writer(),
            then,
            now,
            is_under_pressure: false,
            short_cgroup: None,
            has_ended: step.has_ended,
        }
    }

    /// Goes on to a later look.
    pub fn extend(&mut self, now: Look) {
        self.has_met_queue |= now.shows_queue();
        self.has_filled_send_buffer |= now.stops_writer();
        self.now = now;
    }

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
        match self.segments_sent() {
            TELLING_SEGMENTS.. => self.loss_in_watch(),
            _ => self.loss_in_life().min(1.0),
        }
    }

    pub fn segments_sent(&self) -> u32 {
        self.now
            .tcp
            .data_segs_out
            .wrapping_sub(self.then.tcp.data_segs_out)
    }

    pub fn loss_in_watch(&self) -> f64 {
        let (then, now) = (&self.then.tcp, &self.now.tcp);
        let resent = now.bytes_retrans.saturating_sub(then.bytes_retrans);
        (resent as f64 / now.bytes_sent.saturating_sub(then.bytes_sent).max(1) as f64).min(1.0)
    }

    /// The share of all its data that was a retransmission.
    pub fn loss_in_life(&self) -> f64 {
        self.now.tcp.bytes_retrans as f64 / self.now.tcp.bytes_sent.max(1) as f64
    }

    /// Whether any of its packets waited in this host's qdisc or device.
    pub fn queues_locally(&self) -> bool {
        self.then.memory.bottom_send_queues > 0 || self.now.memory.bottom_send_queues > 0
    }

    pub fn both(&self, holds: fn(&Look) -> bool) -> bool {
        holds(&self.then) && holds(&self.now)
    }
}
