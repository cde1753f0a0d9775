// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` starts, and how its window grows.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};
use crate::fake::NO_THRESHOLD;

type Signal = fn(&mut Sender);

const ROUNDS_A_SECOND: u32 = 1_000_000 / RTT;
const ONLY_ALPHA: u32 = Rule::Probe as u32 | Rule::Regain as u32;

fn growth(sender: &mut Sender, rounds: u32) -> f64 {
    let before = sender.window();
    sender.rounds(rounds);
    f64::from(sender.window()) - f64::from(before)
}

fn rounds_until(sender: &mut Sender, window: u32) -> usize {
    (1..1000)
        .find(|_| (sender.round(), sender.window() >= window).1)
        .unwrap()
}

#[test]
fn slow_start_doubles_and_is_paced_after_four_rounds() {
    let mut sender = Sender::new(100_000, 0);
    for round in 1..=8 {
        let used = sender.socket.cwnd;
        sender.round();
        assert_eq!(
            (sender.socket.cwnd, sender.socket.paced),
            (2 * used, round >= 4)
        );
        let gain = if round >= 4 { 2.0 } else { 4.0 };
        assert_near(
            sender.paced_window(),
            gain * f64::from(used),
            f64::from(used) / 2.0,
        );
    }
}

#[test]
fn slow_start_stops_at_twice_the_pipe_and_ends_after_three_flat_rounds() {
    let mut sender = Sender::new(1000, 10_000);
    let mut unlimited = sender.clone();
    disable(Rule::Drain as u32);
    sender.rounds(10);
    assert_eq!(sender.socket.ssthresh, NO_THRESHOLD);
    sender.rounds(2);
    assert_near(sender.window(), 2050.0, 50.0);
    disable(Rule::StartLimit as u32);
    unlimited.rounds(10);
    assert!(unlimited.socket.cwnd > 8000);
}

#[test]
fn an_unused_window_does_not_grow() {
    let mut starting = Sender::new(100_000, 0);
    starting.path.offered = 100;
    starting.rounds(50);
    assert_near(starting.socket.cwnd, 200.0, 6.0);
    for (offered, grows) in [(700, false), (800, true)] {
        let mut open = Sender::settled(1000);
        open.path.offered = offered;
        open.round();
        assert_eq!(growth(&mut open, 40) > 0.0, grows);
    }
}

#[test]
fn slow_start_goes_on_after_its_own_unpaced_burst_or_a_timeout() {
    let cases: [(u32, Signal, bool); 4] = [
        (3, |it| it.lose(40), true),
        (6, Sender::time_out, true),
        (3, Sender::mark, false),
        (6, |it| it.lose(300), false),
    ];
    for (rounds, signal, goes_on) in cases {
        let mut sender = Sender::new(100_000, 0);
        sender.rounds(rounds);
        signal(&mut sender);
        let kept = sender.window();
        sender.rounds(12);
        assert_eq!(
            sender.socket.ssthresh == NO_THRESHOLD && sender.socket.cwnd > 8 * kept,
            goes_on
        );
    }
}

#[test]
fn it_grows_by_alpha_as_h_tcp_does() {
    let mut sender = Sender::settled(1000);
    disable(ONLY_ALPHA);
    assert_near(growth(&mut sender, 15), 15.0 * 0.4, 1.0);
    sender.rounds(3 * ROUNDS_A_SECOND - 18);
    // f(3 s) is 22, and the RTT of 50 ms scales it by a half.
    assert_near(growth(&mut sender, 5), 5.0 * 0.4 * 11.0, 2.0);

    let mut halved = Sender::taking_over(1000, 2, 300, 1000);
    disable(ONLY_ALPHA | Rule::Drain as u32);
    halved.rounds(2);
    halved.lose(1);
    halved.rounds(2);
    assert_near(growth(&mut halved, 10), 10.0, 1.0);
}

#[test]
fn with_no_queue_a_tenth_comes_back_in_five_seconds() {
    let after_five_seconds = |disabled: u32, bdp: u32| {
        let mut sender = Sender::settled(100_000);
        disable(disabled | Rule::LongerPath as u32);
        sender.path.bdp = bdp;
        sender.path.buffer = 100_000;
        growth(&mut sender, 5 * ROUNDS_A_SECOND)
    };
    assert_near(
        after_five_seconds(Rule::Probe as u32, 200_000),
        10_500.0,
        600.0,
    );
    assert!(after_five_seconds(ONLY_ALPHA, 200_000) < 500.0);
    assert!(after_five_seconds(Rule::Probe as u32, 97_000) < 500.0);
}

#[test]
fn beyond_what_is_known_it_speeds_up_to_a_quarter_in_a_round() {
    let mut sender = Sender::settled(1000);
    let known = sender.window() * 10 / 9;
    assert!(rounds_until(&mut sender, known) > 60);
    assert!((10..=16).contains(&rounds_until(&mut sender, 2 * known)));
    sender.round();
    let window = f64::from(sender.window());
    assert_near(growth(&mut sender, 1), window / 4.0, 2.0);
}

#[test]
fn a_queue_stops_the_probe() {
    let mut sender = Sender::settled(1000);
    (sender.path.bdp, sender.path.buffer) = (3000, 30_000);
    rounds_until(&mut sender, 3000);
    sender.rounds(6);
    assert!(
        sender.window() < 4800 && growth(&mut sender, 5) < 200.0,
        "{}",
        sender.window()
    );
}

#[test]
fn a_timeout_measures_nothing_and_is_followed_by_a_probe() {
    let signals: [(Signal, bool); 2] = [(Sender::time_out, true), (|it| it.lose(2000), false)];
    for (signal, probes) in signals {
        let mut sender = Sender::settled(10_000);
        signal(&mut sender);
        sender.rounds(24);
        assert_eq!(sender.window() > 11_000, probes, "{}", sender.window());
    }
}

#[test]
fn slow_start_ends_however_small_the_pipe() {
    let mut sender = Sender::new(2, 100);
    sender.rounds(12);
    assert_ne!(sender.socket.ssthresh, NO_THRESHOLD);
}

#[test]
fn slow_start_goes_on_through_a_queue_while_the_rate_keeps_up() {
    let mut sender = Sender::new(1_000_000, 0);
    sender.path.rtt = RTT + RTT / 20;
    sender.rounds(12);
    assert!(sender.socket.cwnd > 20_000, "{}", sender.socket.cwnd);
}

#[test]
fn slow_start_ends_when_the_pipe_grows_by_under_a_quarter_in_three_rounds() {
    for (percent, goes_on) in [(105, false), (130, true)] {
        let mut sender = Sender::new(1000, 1_000_000);
        sender.rounds(8);
        for _ in 0..8 {
            sender.path.bdp = sender.path.bdp * percent / 100;
            sender.round();
        }
        assert_eq!(sender.socket.ssthresh == NO_THRESHOLD, goes_on, "{percent}");
    }
}

#[test]
fn a_large_window_probes_as_soon_as_its_own_queue_vanishes() {
    let mut sender = Sender::settled(1000);
    (sender.path.bdp, sender.path.buffer) = (1000, 1000);
    sender.rounds(60);
    sender.path.bdp = 10_000;
    sender.rounds(20);
    assert!(sender.window() > 1500, "{}", sender.window());
}

#[test]
fn a_small_window_grows_by_at_most_an_eighth_and_by_a_16th_with_a_queue() {
    for (bdp, step) in [(1000, 6.0), (10, 3.0)] {
        let mut sender = Sender::settled(40);
        disable(Rule::Drain as u32);
        (sender.socket.clamp, sender.path.bdp) = (48, bdp);
        sender.rounds(400);
        sender.socket.clamp = u32::MAX;
        assert_eq!(growth(&mut sender, 1), step);
    }
}

#[test]
fn a_small_window_in_a_queue_grows_at_half() {
    let grown = |disabled: u32| {
        let mut sender = Sender::settled(100);
        disable(disabled | ONLY_ALPHA | Rule::Drain as u32);
        sender.path.bdp = 50;
        sender.rounds(2);
        growth(&mut sender, 18)
    };
    assert_near(grown(0), grown(Rule::Yield as u32) / 2.0, 2.0);
}

#[test]
fn where_reno_does_well_it_probes_only_with_no_queue() {
    for (rtt, disabled, probes) in [
        (RTT, 0, true),
        (RTT * 11 / 10, 0, false),
        (RTT * 11 / 10, Rule::Yield as u32, true),
    ] {
        let mut sender = Sender::settled(100);
        disable(disabled | Rule::Drain as u32);
        sender.path.rtt = rtt;
        sender.rounds(55);
        assert_eq!(sender.window() > 200, probes, "{}", sender.window());
    }
}

#[test]
fn without_sack_slow_start_ends_at_its_own_burst() {
    let mut sender = Sender::new(100_000, 0);
    sender.socket.lacks_sack = true;
    sender.rounds(3);
    sender.lose(40);
    sender.rounds(4);
    assert!(sender.window() < 100, "{}", sender.window());
}
