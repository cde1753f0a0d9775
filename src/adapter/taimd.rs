// SPDX-License-Identifier: GPL-2.0

//! Joins [`crate::taimd`] to the kernel's hooks, its parameters and its trace.

use super::parameters::{DELTA_MILLI, FAST_CONVERGENCE, K};
use crate::cong::{c_string, Algorithm, FromBytes, Socket, State, Window};
use crate::cong::{PacingReason, TraceRecord, Traced};
use crate::taimd::{Flow, Gains, Real, Taimd};

/// The algorithm, with what its events need, and what tells an ECN echo from the other causes of CWR.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Timed {
    pub(crate) taimd: Taimd,
    /// In microseconds, on a clock that wraps.
    epoch_began: u32,
    /// `delivered_ce` at the latest two calls of `pkts_acked`. That comes after a classic echo is counted, and
    /// before an accurate one is.
    marks: [u8; 2],
    /// Whether the latest episode was for an echo alone. After a recovery, a classic echo may be of an old mark.
    was_marked: u8,
}

#[allow(unsafe_code)]
// SAFETY: `Taimd` is documented to take any bytes, and the fuzzer starts it from any. Its module
// forbids unsafe code, so nothing relies on an invariant of its integers. The rest has none.
unsafe impl FromBytes for Timed {}

impl Algorithm for Timed {
    const NAME: &'static str = "taimd_rs";
    const HEARS_EVERY_ACK: bool = true;

    fn init(socket: &mut impl Socket) -> Self {
        socket.set_paced(true);
        Self {
            taimd: Taimd::new(socket),
            epoch_began: socket.tcp_mstamp() as u32,
            marks: [socket.delivered_ce() as u8; 2],
            was_marked: 0,
        }
    }

    #[inline]
    fn pkts_acked(&mut self, socket: &mut impl Socket, rtt_us: i32) {
        self.marks = [self.marks[1], socket.delivered_ce() as u8];
        self.taimd.measure(socket, rtt_us);
    }

    #[inline]
    fn cong_avoid(&mut self, socket: &mut impl Socket, acked: u32) {
        self.taimd.grow(socket, acked);
    }

    fn ssthresh(&mut self, socket: &mut impl Socket) -> Window {
        let ssthresh = self.taimd.congestion(socket);
        socket.trace(Traced::Congestion, || TraceRecord {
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
            pacing: match self.taimd.has_lost_flight(socket) {
                true => PacingReason::Off,
                false => PacingReason::Always,
            } as u32,
            ..self.snapshot(socket)
        });
        self.epoch_began = socket.tcp_mstamp() as u32;
        Window::nearest(ssthresh)
    }

    fn set_state(&mut self, socket: &mut impl Socket, state: State) {
        let is_echo = self.marks[0] != socket.delivered_ce() as u8;
        match state {
            State::Open | State::Disorder => self.taimd.recovered(socket),
            State::Loss => self.taimd.timeout(socket),
            State::WindowReduced if is_echo && self.was_marked != 0 => self.taimd.marked(socket),
            State::WindowReduced | State::Recovery => {}
        }
        if !matches!(state, State::Open | State::Disorder) {
            self.was_marked = (is_echo && state == State::WindowReduced).into();
        }
        let is_rebuild = matches!(state, State::Recovery) && self.taimd.has_lost_flight(socket);
        socket.set_paced(!is_rebuild);
    }

    fn undo_cwnd(&mut self, socket: &mut impl Socket) -> Window {
        self.taimd.undo(socket);
        let cwnd = socket.tcp_reno_undo_cwnd();
        socket.trace(Traced::Undo, || TraceRecord {
            cwnd: cwnd.get(),
            reason: const { c_string("undo") },
            ..self.snapshot(socket)
        });
        cwnd
    }
}

impl Timed {
    /// The socket and the algorithm as they stand, with no reasons. α is the growth above the fair share.
    fn snapshot(&self, socket: &impl Socket) -> TraceRecord {
        let per_second = segments_per_second(socket, self.taimd.fair_share());
        TraceRecord {
            throughput: u64::from(per_second).wrapping_mul(socket.mss_cache().into()),
            cwnd: socket.snd_cwnd(),
            ssthresh: socket.snd_ssthresh(),
            delta: (socket.tcp_mstamp() as u32).wrapping_sub(self.epoch_began),
            alpha: Real(socket.gains().alpha2.0.wrapping_mul(1000)).floor(),
            beta: 1000,
            rtt_min: self.taimd.rtt_min_us(),
            rtt_max: socket.smoothed_rtt_us(),
            reason: Default::default(),
            pacing: PacingReason::Unknown as u32,
        }
    }
}

impl<S: Socket> Flow for S {
    fn gains(&self) -> Gains {
        Gains::new(DELTA_MILLI.get() as u32, K.get() as u32)
    }

    fn converges_fast(&self) -> bool {
        FAST_CONVERGENCE.get() != 0
    }

    fn delivered(&self) -> u32 {
        Socket::delivered(self)
    }

    fn lost(&self) -> u32 {
        Socket::lost(self)
    }

    fn is_window_limited(&self) -> bool {
        self.tcp_is_cwnd_limited()
    }

    fn cwnd(&self) -> u32 {
        self.snd_cwnd()
    }

    fn cwnd_clamp(&self) -> u32 {
        self.snd_cwnd_clamp()
    }

    fn ssthresh(&self) -> u32 {
        self.snd_ssthresh()
    }

    fn set_cwnd(&mut self, cwnd: u32) {
        if let Some(cwnd) = Window::new(cwnd) {
            self.set_snd_cwnd(cwnd);
        }
    }

    fn set_ssthresh(&mut self, ssthresh: u32) {
        self.set_snd_ssthresh(Window::nearest(ssthresh));
    }

    fn observe(&mut self, fair_share: Real, rtt_min_us: u32) {
        self.publish(segments_per_second(self, fair_share), rtt_min_us);
    }
}

fn segments_per_second(socket: &impl Socket, window: Real) -> u32 {
    // No real window is that large, and so the product fits.
    let per_second = window
        .0
        .min(1 << 44)
        .wrapping_mul(1_000_000)
        .checked_div(socket.smoothed_rtt_us().into());
    Real(per_second.unwrap_or(0)).floor()
}
