// SPDX-License-Identifier: GPL-2.0

//! H-TCP congestion control: the law in [`htcp`], wired to the kernel's hooks.

#![deny(unsafe_code)]

mod htcp;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
mod tcp;

use htcp::{Flow, Htcp, Instant, Micros, Rate, Reason, Switch, Variables};
use kernel::prelude::vtable;
use tcp::{c_string, trace, Socket, State};

tcp::module_congestion_control! {
    algorithm: Htcp,
    name: "tcp_htcp_rs",
    description: "H-TCP congestion control",
    license: "GPL",
}

tcp::param::parameters! {
    static RTT_SCALING = ("use_rtt_scaling", 1, "scale growth by the RTT (0 = off)");
    static BANDWIDTH_SWITCH = ("use_bandwidth_switch", 1, "halve the window when throughput changes by 20% (0 = off)");
    static ADAPTIVE_BACKOFF = ("use_adaptive_backoff", 1, "back off by RTTmin/RTTmax (0 = always halve)");
    static HYSTART = ("use_hystart", 1, "leave slow start by HyStart++ (0 = off)");
    static PACING = ("use_pacing", 1, "pace the sender in slow start and after a quiet spell (0 = off)");
    static REFINEMENTS = ("use_refinements", 1, "filter the RTT and throughput estimates (0 = take them raw)");
}

const SECOND: Micros = Micros(1_000_000);

#[vtable]
impl tcp::Algorithm for Htcp {
    const NAME: &'static str = "htcp_rs";

    fn init(socket: &mut Socket) -> Self {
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
        let Some(event) = self.congestion(socket) else {
            return socket.ssthresh();
        };
        if trace::enabled() {
            let reason = match event.reason {
                Reason::RttRatio => const { c_string("rtt_ratio") },
                Reason::ThroughputChanged => const { c_string("throughput") },
                Reason::Settling => const { c_string("settling") },
                Reason::NoHistory => const { c_string("no_history") },
                Reason::Fixed => const { c_string("fixed") },
            };
            let record = record(
                socket,
                socket.cwnd(),
                event.ssthresh,
                event.variables,
                reason,
            );
            trace::congestion(socket, record);
        }
        event.ssthresh
    }

    fn set_state(&mut self, socket: &mut Socket, state: State) {
        if matches!(state, State::Open | State::Disorder) {
            self.recovered(socket);
        }
    }

    fn undo_cwnd(&mut self, socket: &mut Socket) -> u32 {
        self.undo(socket);
        let cwnd = socket.cwnd_to_restore();
        if trace::enabled() {
            let reason = const { c_string("undo") };
            trace::undo(
                socket,
                record(socket, cwnd, socket.ssthresh(), self.variables(), reason),
            );
        }
        cwnd
    }
}

fn record(
    socket: &Socket,
    cwnd: u32,
    ssthresh: u32,
    law: Variables,
    reason: [u8; 16],
) -> trace::Backoff {
    trace::Backoff {
        throughput: u64::from(law.throughput.segments_in(SECOND)).wrapping_mul(socket.mss().into()),
        cwnd,
        ssthresh,
        delta: law.delta.0,
        alpha: law.alpha.thousandths(),
        beta: law.beta.thousandths(),
        rtt_min: law.rtt_min.0,
        rtt_max: law.rtt_max.0,
        reason,
    }
}

impl Flow for Socket {
    fn uses(&self, switch: Switch) -> bool {
        let parameter = match switch {
            Switch::RttScaling => &RTT_SCALING,
            Switch::ThroughputReset => &BANDWIDTH_SWITCH,
            Switch::AdaptiveBackoff => &ADAPTIVE_BACKOFF,
            Switch::Hystart => &HYSTART,
            Switch::Pacing => &PACING,
            Switch::Refinements => &REFINEMENTS,
        };
        parameter.get() != 0
    }

    fn now(&self) -> Instant {
        Instant(self.now_us() as u32)
    }

    fn smoothed_rtt(&self) -> Micros {
        Micros(self.srtt_us())
    }

    fn delivered(&self) -> u32 {
        self.delivered()
    }

    fn outstanding(&self) -> u32 {
        self.packets_out()
    }

    fn is_window_limited(&self) -> bool {
        self.is_cwnd_limited()
    }

    fn has_backlog(&self) -> bool {
        self.write_seq() != self.snd_nxt()
    }

    fn in_first_slow_start(&self) -> bool {
        self.in_initial_slow_start()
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

    fn set_paced(&mut self, paced: bool) {
        self.set_paced(paced);
    }

    fn observe(&mut self, throughput: Rate, rtt_min: Micros) {
        self.publish(throughput.segments_in(SECOND), rtt_min.0);
    }
}
