// SPDX-License-Identifier: GPL-2.0

//! A `Flow` that was written for release 0.2.0 still compiles, and gets the papers' limit on β.

use crate::fake::{htcp_rs::Sender, NO_THRESHOLD};
use crate::htcp::{Flow, Gain, Instant, Micros, Rate, Reason, Switch};

struct Older;

#[rustfmt::skip]
impl Flow for Older {
    fn uses(&self, _: Switch) -> bool { true }
    fn now(&self) -> Instant { Instant(0) }
    fn smoothed_rtt(&self) -> Micros { Micros(7) }
    fn delivered(&self) -> u32 { 3 }
    fn outstanding(&self) -> u32 { 10 }
    fn is_window_limited(&self) -> bool { true }
    fn has_backlog(&self) -> bool { true }
    fn in_first_slow_start(&self) -> bool { false }
    fn cwnd(&self) -> u32 { 10 }
    fn cwnd_clamp(&self) -> u32 { 10 }
    fn ssthresh(&self) -> u32 { 10 }
    fn set_cwnd(&mut self, _: u32) {}
    fn set_ssthresh(&mut self, _: u32) {}
    fn set_paced(&mut self, _: bool) {}
    fn observe(&mut self, _: Rate, _: Micros) {}
}

#[test]
fn newer_methods_have_defaults() {
    assert_eq!(
        (Older.beta_max(), Older.latest_rtt(), Older.lost()),
        (Gain::ratio(4, 5), Micros(7), 0)
    );
    assert_eq!((Older.in_flight(), Older.marked()), (10, Older.delivered()));
    assert!(Older.has_loss() && Older.outstanding_if_resent() == 10);
}

#[test]
fn measure_and_grow_are_the_two_halves_of_ack() {
    let mut whole = Sender::after_halving_to(500, 50_000, &[]);
    let mut halves = whole;
    for step in 0..2000 {
        let rtt_us = 50_000 + step * 7;
        whole.ack(2500, 25, rtt_us);
        halves.wait(2500, rtt_us);
        halves.send();
        halves.socket.delivered = whole.socket.delivered;
        halves.hook(|state, socket| state.measure(socket, rtt_us as i32));
        halves.hook(|state, socket| state.grow(socket, 25));
    }
    assert!(whole.socket.cwnd > 1000);
    assert_eq!(
        (whole.state, whole.socket.cwnd),
        (halves.state, halves.socket.cwnd)
    );
}

#[test]
fn congestion_counts_the_signals_of_one_episode_once() {
    let mut sender = Sender::after_halving_to(500, 50_000, &[]);
    let mut signal = || sender.hook(|state, socket| state.congestion(socket));
    assert_eq!(
        signal().map(|event| (event.reason, event.ssthresh)),
        Some((Reason::RttRatio, 399))
    );
    assert_eq!(signal(), None);
    sender.socket.ssthresh = NO_THRESHOLD;
    assert!(sender
        .hook(|state, socket| state.congestion(socket))
        .is_some());
}
