// SPDX-License-Identifier: GPL-2.0

//! What every ACK does. All else is left to functions that are called last, so
//! that the usual ACK needs no stack frame.

use super::{Flow, Htcp};

impl Htcp {
    /// Takes any ACK, with its RTT in microseconds; zero or less is none.
    #[inline]
    pub fn measure(&mut self, flow: &mut impl Flow, rtt_us: i32) {
        self.round.sample(rtt_us);
        if self.round.is_over(flow.delivered()) {
            self.end_round(flow);
        }
    }

    /// Takes an ACK of `acked` segments that may open the window.
    #[inline]
    pub fn grow(&mut self, flow: &mut impl Flow, acked: u32) {
        if !flow.is_window_limited() {
            self.clock.skip_to(flow.now());
        } else if self.clock.run_to(flow.now(), flow.smoothed_rtt()) {
            self.refresh_and_open(flow, acked);
        } else {
            self.open(flow, acked);
        }
    }

    #[cold]
    #[inline(never)]
    fn refresh_and_open(&mut self, flow: &mut impl Flow, acked: u32) {
        self.refresh_alpha(flow);
        self.open(flow, acked);
    }

    #[inline(always)]
    fn open(&mut self, flow: &mut impl Flow, acked: u32) {
        let room = flow.ssthresh().wrapping_sub(flow.cwnd());
        if flow.cwnd() >= flow.ssthresh() {
            self.avoid_congestion(flow, acked);
        } else if acked <= room && self.hystart.is_idle(flow.smoothed_rtt()) {
            flow.set_cwnd(flow.cwnd().wrapping_add(acked).min(flow.cwnd_clamp()));
        } else {
            self.slow_start_with_care(flow, acked);
        }
    }

    #[cold]
    #[inline(never)]
    fn slow_start_with_care(&mut self, flow: &mut impl Flow, acked: u32) {
        let room = flow.ssthresh().wrapping_sub(flow.cwnd());
        let growth = self.hystart.growth(flow, acked, &self.round);
        flow.set_cwnd(
            flow.cwnd()
                .wrapping_add(growth.min(room))
                .min(flow.cwnd_clamp()),
        );
        if let Some(left_over @ 1..) = growth.checked_sub(room) {
            self.avoid_congestion(flow, left_over);
        }
    }

    #[inline(always)]
    fn avoid_congestion(&mut self, flow: &mut impl Flow, acked: u32) {
        if self.growth.earn(flow.cwnd(), acked) {
            self.spend(flow, acked);
        }
    }

    #[inline(never)]
    fn spend(&mut self, flow: &mut impl Flow, acked: u32) {
        flow.set_cwnd(self.growth.spend(flow.cwnd(), acked).min(flow.cwnd_clamp()));
    }
}
