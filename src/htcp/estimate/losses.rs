// SPDX-License-Identifier: GPL-2.0

//! How much of the flight got through a congestion event.

use crate::htcp::flow::Flow;

/// TCP's largest window, 1 GiB, is fewer of its smallest segments than this.
const LARGEST_FLIGHT: u32 = (1 << 24) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, packed)] // Padding would not fit the socket.
pub struct Losses {
    /// The kernel's count of lost segments, as far as they are settled: at the least, those from before
    /// the epoch. It may mark most of a window as lost before it tells of the congestion event.
    lost_before: u32,
    /// The window at the latest congestion event, in the three bytes that the socket has left.
    cwnd_at_event: [u8; 3],
}

impl Losses {
    pub fn begin_epoch(&mut self, flow: &impl Flow) {
        self.lost_before = flow.lost();
    }

    pub fn take_event(&mut self, flow: &impl Flow) {
        let [bytes @ .., _] = flow.cwnd().min(LARGEST_FLIGHT).to_le_bytes();
        self.cwnd_at_event = bytes;
    }

    pub fn cwnd_at_event(&self) -> u32 {
        let [low, middle, high] = self.cwnd_at_event;
        u32::from_le_bytes([low, middle, high, 0])
    }

    /// The segments lost since the epoch began, less those that were forgiven.
    pub fn count(&self, flow: &impl Flow) -> u32 {
        flow.lost().wrapping_sub(self.lost_before)
    }

    pub fn forgive(&mut self, flow: &impl Flow, segments: u32) {
        self.lost_before = self
            .lost_before
            .wrapping_add(segments.min(self.count(flow)));
    }

    /// In recovery: the congestion event's window, less what has been lost.
    pub fn got_through(&self, flow: &impl Flow) -> u32 {
        self.cwnd_at_event().saturating_sub(self.count(flow)).max(2)
    }
}
