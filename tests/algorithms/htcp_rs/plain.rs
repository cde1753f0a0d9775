// SPDX-License-Identifier: GPL-2.0

//! With all that goes beyond the papers switched off, the algorithm is the papers', as floating point has it.

use crate::fake::{htcp_rs::Sender, NO_THRESHOLD};
use crate::htcp::Switch;
use crate::{assert_near, equations, seeded};
use proptest::prelude::*;

#[derive(Clone, Copy)]
struct Model {
    cwnd: f64,
    delta: f64,
    beta: f64,
    rtt_min: f64,
    rtt_max: f64,
    throughput: f64,
    at_last_event: Option<f64>,
}

#[derive(Clone, Debug)]
enum Step {
    /// Round trips, at this multiple of the first RTT.
    Rounds(u32, f64),
    /// A congestion event, and a recovery that delivers at this share of the rate.
    Loss(f64),
    NeedlessLoss,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        4 => (4..40u32, 0.7..2.5).prop_map(|(rounds, factor)| Step::Rounds(rounds, factor)),
        4 => (4..40u32, 1.0..1.1).prop_map(|(rounds, factor)| Step::Rounds(rounds, factor)),
        5 => (0.1..1.0).prop_map(Step::Loss),
        1 => Just(Step::NeedlessLoss),
    ];
    prop::collection::vec(step, 1..25)
}

impl Model {
    fn rounds(&mut self, sender: &mut Sender, rounds: u32, rtt_us: u32) {
        let (rtt, before) = (f64::from(rtt_us) / 1e6, self.cwnd);
        let unsure_of = self.rtt_min;
        (self.rtt_min, self.rtt_max) = (self.rtt_min.min(rtt), self.rtt_max.max(rtt));
        // The algorithm learns of a shorter RTT only when a round ends.
        let slack = 2.0
            * (equations::alpha(self.delta + 2.0 * rtt, self.beta, Some(unsure_of))
                - equations::alpha(self.delta + 2.0 * rtt, self.beta, Some(self.rtt_min)));
        for _ in 0..rounds {
            sender.round(50, rtt_us);
            let segments = self.cwnd / 50.0;
            self.throughput = self.cwnd / rtt;
            for _ in 0..50 {
                self.delta += rtt / 50.0;
                self.cwnd += segments * equations::alpha(self.delta, self.beta, Some(self.rtt_min))
                    / self.cwnd;
            }
        }
        assert_near(
            sender.socket.cwnd,
            self.cwnd,
            1.5 + slack + 0.015 * (self.cwnd - before),
        );
        assert_near(sender.variables().delta.0, self.delta * 1e6, 1.0);
        self.cwnd = sender.socket.cwnd.into();
    }

    fn event(&mut self, sender: &mut Sender) {
        let event = sender.signal().unwrap();
        self.rtt_max = self.rtt_max.max(f64::from(sender.socket.srtt) / 8e6);
        let moved = self
            .at_last_event
            .replace(self.throughput)
            .map(|before| (self.throughput / before - 1.0).abs());
        let is_reset = match moved {
            Some(0.18..0.22) => event.reason == "throughput",
            moved => moved.is_none_or(|moved| moved > 0.2),
        };
        let beta = if is_reset {
            0.5
        } else {
            equations::beta(self.rtt_min, self.rtt_max)
        };
        assert_near(f64::from(event.beta) / 1e3, beta, 0.0011);
        assert_near(
            event.ssthresh,
            (beta * self.cwnd).max(2.0),
            1.0 + 0.0006 * self.cwnd,
        );
        (self.beta, self.delta, self.rtt_max) =
            (beta, 0.0, equations::faded(self.rtt_min, self.rtt_max));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn it_follows_the_model_through_any_events(rtt_us in 5_000..150_000u32, steps in steps()) {
        let mut sender = Sender::new(1 << 30, 2, &[Switch::Refinements, Switch::Hystart, Switch::Pacing]);
        sender.backlog = true;
        let mut model = Model {
            cwnd: f64::from(1 << 30), delta: 0.0, beta: 0.5, rtt_min: 9.0, rtt_max: 0.0, throughput: 0.0, at_last_event: None,
        };
        for step in [Step::Rounds(4, 1.0)].into_iter().chain(steps) {
            match step {
                Step::Rounds(rounds, factor) => model.rounds(&mut sender, rounds, (f64::from(rtt_us) * factor) as u32),
                Step::Loss(share) => {
                    model.event(&mut sender);
                    let rtt_us = sender.socket.rack_rtt;
                    sender.ack_clamped((f64::from(rtt_us) / share) as u64, sender.socket.cwnd, rtt_us);
                    sender.find_lost(sender.socket.cwnd / 2);
                    sender.recover();
                    model.cwnd = sender.socket.cwnd.into();
                }
                Step::NeedlessLoss => {
                    model.clone().event(&mut sender);
                    sender.undo();
                }
            }
            prop_assert!(!sender.socket.paced);
            if model.cwnd < 1e5 {
                break;
            }
        }
    }
}

#[test]
fn slow_start_runs_until_a_loss() {
    let mut sender = Sender::new(
        10,
        NO_THRESHOLD,
        &[Switch::Refinements, Switch::Hystart, Switch::Pacing],
    );
    sender.backlog = true;
    (0..12).for_each(|round| sender.round(10, 1000 << round));
    assert_eq!((sender.socket.cwnd, sender.socket.paced), (10 << 12, false));
}
