// SPDX-License-Identifier: GPL-2.0

//! The law in [`crate::taimd`], wired to the kernel's hooks.

mod flow;
mod parameters;

use crate::cong::{c_string, Algorithm, Backoff, Socket, State, Traced};
use crate::taimd::{Flow, Real, Taimd};

/// The law, with what only its events need.
#[derive(Clone, Copy)]
pub(crate) struct Timed {
    law: Taimd,
    /// In microseconds, on a clock that wraps.
    epoch_began: u32,
}

impl Algorithm for Timed {
    const NAME: &'static str = "taimd_rs";
    const HEARS_EVERY_ACK: bool = true;

    fn init(socket: &mut impl Socket) -> Self {
        socket.set_paced(true);
        Self {
            law: Taimd::new(socket),
            epoch_began: socket.tcp_mstamp() as u32,
        }
    }

    #[inline]
    fn pkts_acked(&mut self, socket: &mut impl Socket, rtt_us: i32) {
        self.law.measure(socket, rtt_us);
    }

    #[inline]
    fn cong_avoid(&mut self, socket: &mut impl Socket, acked: u32) {
        self.law.grow(socket, acked);
    }

    fn ssthresh(&mut self, socket: &mut impl Socket) -> u32 {
        let ssthresh = self.law.congestion(socket);
        socket.trace(Traced::Congestion, || Backoff {
            ssthresh,
            beta: u64::from(ssthresh)
                .wrapping_mul(1000)
                .checked_div(socket.snd_cwnd().into())
                .unwrap_or(0) as u32,
            reason: if socket.snd_cwnd() < socket.snd_ssthresh() {
                const { c_string("no_history") }
            } else {
                const { c_string("sawtooth") }
            },
            ..self.snapshot(socket)
        });
        self.epoch_began = socket.tcp_mstamp() as u32;
        ssthresh
    }

    fn set_state(&mut self, socket: &mut impl Socket, state: State) {
        match state {
            State::Open | State::Disorder => self.law.recovered(socket),
            State::Loss => self.law.timeout(socket),
            State::WindowReduced | State::Recovery => {}
        }
        let is_rebuild = matches!(state, State::Recovery) && self.law.has_lost_flight(socket);
        socket.set_paced(!is_rebuild);
    }

    fn undo_cwnd(&mut self, socket: &mut impl Socket) -> u32 {
        self.law.undo(socket);
        let cwnd = socket.cwnd_to_restore();
        socket.trace(Traced::Undo, || Backoff {
            cwnd,
            reason: const { c_string("undo") },
            ..self.snapshot(socket)
        });
        cwnd
    }
}

impl Timed {
    /// The socket and the law as they stand, with no reason. α is the growth above the fair share.
    fn snapshot(&self, socket: &impl Socket) -> Backoff {
        let per_second = flow::segments_per_second(socket, self.law.fair_share());
        Backoff {
            throughput: u64::from(per_second).wrapping_mul(socket.mss_cache().into()),
            cwnd: socket.snd_cwnd(),
            ssthresh: socket.snd_ssthresh(),
            delta: (socket.tcp_mstamp() as u32).wrapping_sub(self.epoch_began),
            alpha: Real(socket.gains().alpha2.0.wrapping_mul(1000)).floor(),
            beta: 1000,
            rtt_min: self.law.rtt_min_us(),
            rtt_max: socket.smoothed_rtt_us(),
            reason: Default::default(),
        }
    }
}
