// SPDX-License-Identifier: GPL-2.0

//! The kernel's way of calling TAIMD, on plain numbers. The KUnit suite uses this file too.

use crate::taimd::{Flow, Gains, Real, Taimd};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Socket {
    pub(crate) gains: Gains,
    pub(crate) fast: bool,
    pub(crate) delivered: u32,
    pub(crate) lost: u32,
    pub(crate) limited: bool,
    pub(crate) cwnd: u32,
    pub(crate) clamp: u32,
    pub(crate) ssthresh: u32,
    pub(crate) observed: (Real, u32),
}

impl Flow for Socket {
    fn gains(&self) -> Gains {
        self.gains
    }
    fn converges_fast(&self) -> bool {
        self.fast
    }
    fn delivered(&self) -> u32 {
        self.delivered
    }
    fn lost(&self) -> u32 {
        self.lost
    }
    fn is_window_limited(&self) -> bool {
        self.limited
    }
    fn cwnd(&self) -> u32 {
        self.cwnd
    }
    fn cwnd_clamp(&self) -> u32 {
        self.clamp
    }
    fn ssthresh(&self) -> u32 {
        self.ssthresh
    }
    fn set_cwnd(&mut self, cwnd: u32) {
        self.cwnd = cwnd;
    }
    fn set_ssthresh(&mut self, ssthresh: u32) {
        self.ssthresh = ssthresh;
    }
    fn observe(&mut self, fair_share: Real, rtt_min_us: u32) {
        self.observed = (fair_share, rtt_min_us);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sender {
    pub(crate) law: Taimd,
    pub(crate) socket: Socket,
}

impl Sender {
    /// With the paper's δ and k.
    pub(crate) fn new(cwnd: u32, ssthresh: u32, fast: bool) -> Self {
        let socket = Socket {
            gains: Gains::new(100, 3),
            fast,
            // Close to their wraps, so that nearly every test crosses them.
            delivered: u32::MAX - 500,
            lost: u32::MAX - 3,
            limited: true,
            cwnd,
            clamp: u32::MAX,
            ssthresh,
            observed: Default::default(),
        };
        Self {
            law: Taimd::new(&socket),
            socket,
        }
    }

    /// An ACK that cannot open the window, as in recovery.
    pub(crate) fn sack(&mut self, segments: u32) {
        self.socket.delivered = self.socket.delivered.wrapping_add(segments);
        self.law.measure(&mut self.socket, -1);
    }

    pub(crate) fn ack(&mut self, segments: u32) {
        self.sack(segments);
        self.law.grow(&mut self.socket, segments);
    }

    pub(crate) fn rounds(&mut self, count: u32) {
        (0..count).for_each(|_| self.ack(self.socket.cwnd));
    }

    /// The start of an episode in which `lost` segments go missing.
    pub(crate) fn signal(&mut self, lost: u32) {
        self.socket.lost = self.socket.lost.wrapping_add(lost);
        self.socket.ssthresh = self.law.congestion(&self.socket);
    }

    pub(crate) fn recover(&mut self) {
        self.socket.cwnd = self.socket.ssthresh.min(self.socket.clamp);
        self.law.recovered(&self.socket);
    }

    /// A whole episode that an ECN echo begins. Returns the window that it leaves.
    pub(crate) fn mark(&mut self) -> u32 {
        self.signal(0);
        self.law.marked(&mut self.socket);
        self.recover();
        self.socket.cwnd
    }

    /// A whole episode. Returns the window that it leaves.
    pub(crate) fn lose(&mut self, lost: u32) -> u32 {
        self.signal(lost);
        self.sack(0);
        self.recover();
        self.socket.cwnd
    }
}
