// SPDX-License-Identifier: GPL-2.0

//! Slow start, and its early exit.

use crate::fake::{htcp_rs::Sender, MILLI, NO_THRESHOLD};
use crate::htcp::Switch;

const RTT: u32 = 100 * MILLI;

/// With data waiting, after so many round trips.
pub fn starting(rounds: u32, off: &[Switch]) -> Sender {
    let mut sender = Sender::new(1000, NO_THRESHOLD, off);
    sender.backlog = true;
    sender.hold(rounds, RTT);
    sender
}

fn grows_at(sender: &mut Sender, rtt: u32) -> bool {
    let before = sender.socket.cwnd;
    sender.wait(0, rtt);
    sender.acknowledge(4);
    sender.socket.cwnd == before + 4
}

#[test]
fn segments_left_over_count_toward_avoidance() {
    let mut sender = Sender::new(90, 100, &[]);
    sender.ack(1, 10 + 99, RTT);
    assert_eq!(sender.socket.cwnd, 100);
    sender.ack(1, 1, RTT);
    assert_eq!(sender.socket.cwnd, 101);
}

#[test]
fn slow_start_stops_at_the_clamp() {
    for ssthresh in [60, NO_THRESHOLD] {
        let mut sender = Sender::new(40, ssthresh, &[]);
        sender.socket.clamp = 50;
        sender.ack(1, 40, RTT);
        assert_eq!(sender.socket.cwnd, 50);
    }
}

#[test]
fn the_window_is_held_once_the_rtt_is_a_quarter_up() {
    let mut sender = starting(5, &[]);
    assert!(grows_at(&mut sender, 125 * MILLI - 1));
    assert!(!grows_at(&mut sender, 125 * MILLI));
    assert!(!grows_at(&mut sender, RTT));
}

#[test]
fn only_a_long_first_slow_start_is_watched() {
    assert!(grows_at(&mut starting(4, &[]), 9 * RTT));
    assert!(grows_at(&mut starting(9, &[Switch::Hystart]), 9 * RTT));
    let mut paused = starting(9, &[]);
    paused.backlog = false;
    paused.hold(1, RTT);
    assert!(grows_at(&mut paused, 9 * RTT));
    let mut later = starting(9, &[]);
    later.lose();
    later.socket.cwnd = 100;
    assert!(grows_at(&mut later, 9 * RTT));
}

#[test]
fn slow_start_ends_if_the_rtt_rises_by_half_again_or_by_a_tenth_to_nearly_twice_rtt_min() {
    for (first, later, is_over) in [
        (125_000, 187_500, true),
        (125_000, 187_499, false),
        (160_000, 187_500, true),
        (160_000, 187_499, false),
        (320_000, 350_000, true),
        (320_000, 349_999, false),
    ] {
        let mut sender = starting(5, &[]);
        grows_at(&mut sender, first);
        sender.hold(1, later);
        assert!(!grows_at(&mut sender, later) && sender.socket.ssthresh == NO_THRESHOLD);
        sender.hold(1, later);
        assert_eq!(sender.socket.ssthresh == sender.socket.cwnd, is_over);
        assert_eq!(grows_at(&mut sender, later), !is_over);
    }
}

#[test]
fn a_loss_while_the_window_is_held_halves_it_too() {
    let mut sender = starting(5, &[]);
    grows_at(&mut sender, 160 * MILLI);
    assert_eq!(sender.signal().unwrap().ssthresh, 500);
}

#[test]
fn a_rise_that_is_not_ours_is_the_level_for_as_long_as_it_lasts() {
    for (later, level) in [(RTT, 100), (210 * MILLI, 210)] {
        let mut sender = starting(5, &[]);
        grows_at(&mut sender, 200 * MILLI);
        sender.hold(2, 210 * MILLI);
        sender.hold(3, later);
        assert!(grows_at(&mut sender, level * 1250 - 1));
        assert!(!grows_at(&mut sender, level * 1250));
    }
}

#[test]
fn the_rise_is_counted_from_the_least_rtt_of_the_freeze() {
    let mut sender = starting(5, &[]);
    grows_at(&mut sender, 300 * MILLI);
    grows_at(&mut sender, 110 * MILLI);
    sender.hold(2, 165 * MILLI);
    assert_eq!(sender.socket.ssthresh, sender.socket.cwnd);
}

#[test]
fn the_level_follows_a_slow_drift() {
    let mut sender = starting(5, &[]);
    for rtt in [110, 130, 150, 180] {
        sender.hold(1, rtt * MILLI);
        assert!(grows_at(&mut sender, rtt * MILLI));
    }
}

/// Just after recovering from a loss in slow start at twice `half`.
fn halved_to(half: u32, off: &[Switch]) -> Sender {
    let mut sender = starting(5, off);
    sender.socket.cwnd = 2 * half;
    assert_eq!(sender.lose().unwrap().ssthresh, half);
    sender
}

fn threshold_after_a_round(mut sender: Sender, rtt: u32) -> u32 {
    sender.hold(1, rtt);
    sender.socket.ssthresh
}

#[test]
fn after_its_loss_it_goes_on_to_a_quarter_more_than_is_not_queued() {
    for (rtt, ssthresh) in [(100, 1280), (110, 1163), (125, 1024), (200, 1024)] {
        let mut sender = starting(5, &[]);
        sender.socket.cwnd = 2048;
        sender.signal();
        sender.wait(0, rtt * MILLI);
        sender.recover();
        assert_eq!(threshold_after_a_round(sender, rtt * MILLI), ssthresh);
    }
}

#[test]
fn the_top_up_comes_once_and_one_backoff_takes_it_back() {
    let mut sender = halved_to(1000, &[]);
    sender.hold(1, RTT);
    sender.round(10, RTT);
    sender.socket.cwnd = 1250;
    sender.hold(5, RTT);
    assert_eq!(sender.socket.ssthresh, 1250);
    assert_eq!(sender.lose().unwrap().ssthresh, 999);
    assert_eq!(threshold_after_a_round(sender, RTT), 999);
}

#[test]
fn the_top_up_makes_good_a_second_backoff_for_the_same_overflow_but_not_a_third() {
    let mut sender = halved_to(1000, &[]);
    assert_eq!(sender.lose().unwrap().ssthresh, 799);
    assert_eq!(threshold_after_a_round(sender, RTT), 1247);
    assert_eq!(sender.lose().unwrap().ssthresh, 639);
    assert_eq!(threshold_after_a_round(sender, RTT), 639);
}

#[test]
fn the_top_up_waits_out_an_unused_window() {
    let mut sender = halved_to(1000, &[]);
    sender.limited = false;
    sender.hold(3, RTT);
    assert_eq!(sender.socket.ssthresh, 1000);
    sender.limited = true;
    assert_eq!(threshold_after_a_round(sender, RTT), 1250);
}

#[test]
fn a_small_window_stays_halved_and_so_does_any_with_a_switch_off() {
    assert_eq!(threshold_after_a_round(halved_to(64, &[]), RTT), 64);
    assert_eq!(threshold_after_a_round(halved_to(65, &[]), RTT), 81);
    for off in [Switch::Refinements, Switch::AdaptiveBackoff] {
        assert_eq!(threshold_after_a_round(halved_to(1000, &[off]), RTT), 1000);
    }
}

#[test]
fn an_undo_or_a_timeout_cancels_the_top_up() {
    let (mut undone, mut timed_out) = (halved_to(1000, &[]), halved_to(1000, &[]));
    undone.undo();
    timed_out.time_out();
    timed_out.recover();
    assert_eq!(threshold_after_a_round(undone, RTT), NO_THRESHOLD);
    assert_eq!(
        threshold_after_a_round(timed_out, RTT),
        timed_out.socket.ssthresh
    );
}

#[test]
fn the_rise_to_be_exceeded_is_taken_from_the_latest_rtt_if_the_smoothed_one_lags() {
    for (later, is_over) in [(220 * MILLI, true), (215 * MILLI, false)] {
        let mut sender = starting(5, &[]);
        sender.wait(0, 200 * MILLI);
        sender.socket.set_smoothed_rtt(130 * MILLI);
        sender.acknowledge(4);
        sender.hold(2, later);
        assert_eq!(sender.socket.ssthresh != NO_THRESHOLD, is_over);
    }
}

#[test]
fn the_top_up_makes_good_no_backoff_that_comes_after_a_calm_round() {
    let mut sender = halved_to(1000, &[]);
    sender.limited = false;
    sender.hold(3, RTT);
    sender.limited = true;
    let ssthresh = sender.lose().unwrap().ssthresh;
    assert_eq!(threshold_after_a_round(sender, RTT), ssthresh);
}

#[test]
fn after_an_undo_slow_start_is_watched_if_it_had_doubled_five_times() {
    for (cwnd, off, is_watched) in [
        (320, &[][..], true),
        (300, &[], false),
        (320, &[Switch::Hystart], false),
    ] {
        let mut sender = starting(2, off);
        sender.socket.cwnd = cwnd;
        sender.signal();
        sender.undo();
        assert_eq!(grows_at(&mut sender, 2 * RTT), !is_watched, "{cwnd}");
    }
}
