// SPDX-License-Identifier: GPL-2.0

//! TAIMD congestion control: the law in [`taimd`], wired to the kernel's hooks.

#![deny(unsafe_code)]

mod taimd;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
mod tcp;

use kernel::prelude::vtable;
use taimd::{Flow, Gains, Real, Taimd};
use tcp::{Socket, State};

tcp::module_congestion_control! {
    algorithm: Taimd,
    name: "tcp_taimd_rs",
    description: "TAIMD congestion control",
    license: "GPL",
}

tcp::param::parameters! {
    static DELTA_MILLI = ("delta_milli", 100, "the window's swing, in thousandths of its mean (10 to 666)") in taimd::DELTA_MILLI;
    static K = ("k", 3, "how many times faster the window grows below its fair share than above (1 to 16)") in taimd::K;
    static FAST_CONVERGENCE = ("use_fast_convergence", 1, "hurry toward the share that the loss rate shows (0 = off)");
}

#[vtable]
impl tcp::Algorithm for Taimd {
    const NAME: &'static str = "taimd_rs";

    fn init(socket: &mut Socket) -> Self {
        socket.set_paced(true);
        Self::new(socket)
    }

    #[inline]
    fn pkts_acked(&mut self, socket: &mut Socket, rtt_us: i32) {
        self.measure(socket, rtt_us);
    }

    #[inline]
    fn cong_avoid(&mut self, socket: &mut Socket, acked: u32) {
        self.grow(socket, acked);
    }

    fn ssthresh(&mut self, socket: &mut Socket) -> u32 {
        self.congestion(socket)
    }

    fn set_state(&mut self, socket: &mut Socket, state: State) {
        match state {
            State::Open | State::Disorder => self.recovered(socket),
            State::Loss => self.timeout(socket),
            State::WindowReduced | State::Recovery => {}
        }
    }

    fn undo_cwnd(&mut self, socket: &mut Socket) -> u32 {
        self.undo(socket);
        socket.cwnd_to_restore()
    }
}

impl Flow for Socket {
    fn gains(&self) -> Gains {
        Gains::new(DELTA_MILLI.get() as u32, K.get() as u32)
    }

    fn converges_fast(&self) -> bool {
        FAST_CONVERGENCE.get() != 0
    }

    fn delivered(&self) -> u32 {
        self.delivered()
    }

    fn lost(&self) -> u32 {
        self.lost()
    }

    fn is_window_limited(&self) -> bool {
        self.is_cwnd_limited()
    }

    fn cwnd(&self) -> u32 {
        self.cwnd()
    }

    fn cwnd_clamp(&self) -> u32 {
        self.cwnd_clamp()
    }

    fn ssthresh(&self) -> u32 {
        self.ssthresh()
    }

    fn set_cwnd(&mut self, cwnd: u32) {
        self.set_cwnd(cwnd);
    }

    fn set_ssthresh(&mut self, ssthresh: u32) {
        self.set_ssthresh(ssthresh);
    }

    fn observe(&mut self, fair_share: Real, rtt_min_us: u32) {
        let per_second = Real(
            fair_share
                .0
                .saturating_mul(1_000_000)
                .checked_div(self.srtt_us().into())
                .unwrap_or(0),
        );
        self.publish(per_second.floor(), rtt_min_us);
    }
}
