// SPDX-License-Identifier: GPL-2.0

//! What the end of each round trip does.

use super::{episode::Episode, round::Round, slow_start::Hystart, throughput};
use super::{Flow, Htcp, Micros, Rate, Switch};

impl Htcp {
    #[cold]
    #[inline(never)]
    pub(super) fn end_round(&mut self, flow: &mut impl Flow) {
        let (rtt, rate) = (self.round.rtt(), self.round.throughput(flow));
        // A round much longer than the RTT held a pause or a stall.
        let busy = flow.is_window_limited()
            && self.round.length(flow.now()).part::<2>() <= flow.smoothed_rtt();
        self.round = Round::begin(flow, flow.outstanding());

        if let Some(rtt) = rtt {
            self.track_rtt(flow, rtt, busy);
        }
        self.track_throughput(flow, rate, busy);
        if !(flow.in_first_slow_start() && flow.uses(Switch::Hystart)) {
            self.hystart = Hystart::default();
        } else if self.hystart.next_round(rtt, flow.smoothed_rtt()) {
            flow.set_ssthresh(flow.cwnd().max(2));
        }
        if !self.backoff.episode.get().is_under_way() {
            pace(flow);
        }
        flow.observe(rate, self.floor.rtt_min());
    }

    fn track_rtt(&mut self, flow: &impl Flow, rtt: Micros, busy: bool) {
        self.lower_rtt_min(flow, rtt);
        if !flow.uses(Switch::Refinements) {
            self.backoff.ceiling.raise(flow.smoothed_rtt());
        } else if busy
            && flow.cwnd() >= flow.ssthresh()
            && !self.backoff.episode.get().is_under_way()
        {
            self.floor.watch(rtt, flow.cwnd());
            if throughput::is_synchronised(self.growth.alpha())
                && !throughput::link_is_full(rtt, self.floor.rtt_min())
            {
                self.backoff.anticipate(flow, self.throughput);
            }
        } else {
            self.floor.look_away();
        }
    }

    pub(super) fn lower_rtt_min(&mut self, flow: &impl Flow, rtt: Micros) {
        let fall = self.floor.lower_to(rtt);
        if flow.uses(Switch::Refinements) {
            self.backoff.ceiling.lower_by(fall);
        }
    }

    fn track_throughput(&mut self, flow: &impl Flow, rate: Rate, busy: bool) {
        match self.backoff.episode.get() {
            // Slow start's last round is up to twice too slow. These ACKs came through a full queue.
            Episode::Overshot => {
                self.throughput = self.backoff.throughput.max(rate);
                self.backoff.throughput = self.throughput;
                self.backoff.episode.set(Episode::Draining);
            }
            Episode::Draining => {}
            // If the link has shrunk, the next event comes before another round can end.
            Episode::Recovering => self.throughput = self.throughput.min(rate),
            _ if !busy => {}
            _ if flow.cwnd() < flow.ssthresh() || !flow.uses(Switch::Refinements) => {
                self.throughput = rate
            }
            _ => self.throughput = throughput::smooth(self.throughput, rate),
        }
    }
}

/// Paces the flow while no stream of ACKs spaces its segments: in slow start,
/// and while the program leaves the window unused, to be filled in one burst.
pub(super) fn pace(flow: &mut impl Flow) {
    let bursty = if flow.is_window_limited() {
        flow.cwnd() < flow.ssthresh()
    } else {
        // If data waits though the window has room, pacing itself may be the limit, as it is
        // with coarse timers. The window would then never grow again.
        !flow.has_backlog()
    };
    flow.set_paced(bursty && flow.uses(Switch::Pacing));
}
