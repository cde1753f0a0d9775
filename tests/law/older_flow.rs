// SPDX-License-Identifier: GPL-2.0

//! A `Flow` that was written for release 0.2.0 still compiles, and gets the papers' limit on β.

use crate::htcp::{Flow, Gain, Instant, Micros, Rate, Switch};

struct Older;

#[rustfmt::skip]
impl Flow for Older {
    fn uses(&self, _: Switch) -> bool { true }
    fn now(&self) -> Instant { Instant(0) }
    fn smoothed_rtt(&self) -> Micros { Micros(7) }
    fn delivered(&self) -> u32 { 0 }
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
}
