// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` tells another flow's burst from a buffer that has filled.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable_just, parameters, Sender, RTT};

const ONLY_ALPHA: u32 = Rule::Probe as u32 | Rule::Regain as u32 | Rule::Drain as u32;

/// W is a little over 1000, with no queue, and has grown for so many rounds.
fn grown_for(rounds: u32) -> Sender {
    let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
    disable_just(ONLY_ALPHA);
    sender.socket.clamp = 1000;
    sender.rounds(rounds);
    sender.socket.clamp = u32::MAX;
    sender
}

/// A queue stands for so many rounds, overflows and is gone. Returns the backoff's reason.
fn overflow(sender: &mut Sender, queue: u32, rounds: u32) -> Option<&'static str> {
    sender.path.rtt = RTT + queue;
    sender.rounds(rounds);
    sender.lose_at(RTT + queue);
    sender.path.rtt = RTT;
    sender.cause()
}

#[test]
fn an_overflow_is_tolerated_unless_the_round_before_had_most_of_its_queue() {
    for (before, cause) in [(0, None), (700, None), (900, Some("queue"))] {
        let mut sender = grown_for(10);
        sender.path.rtt = RTT + before;
        sender.rounds(2);
        sender.lose_at(RTT + 1400);
        assert_eq!(sender.cause(), cause, "{before}");
    }
}

#[test]
fn the_round_before_is_set_against_the_whole_buffer_if_that_is_known() {
    for is_known in [false, true] {
        let mut sender = grown_for(10);
        if is_known {
            overflow(&mut sender, RTT / 5, 2);
            sender.rounds(8);
        }
        sender.path.rtt = RTT + 700;
        sender.rounds(2);
        let backoffs = sender.socket.backoffs;
        sender.lose_at(RTT + 1000);
        assert_eq!(sender.socket.backoffs == backoffs, is_known);
    }
}

#[test]
fn in_a_buffer_under_2_ms_and_16_segments_no_overflow_is_taken_for_a_burst() {
    for (window, queue, cause) in [
        (200, 1900, Some("queue")),
        (200, 2100, None),
        (400, 1900, Some("queue")),
        (440, 1900, None),
    ] {
        let mut sender = Sender::taking_over(window, 2, 100_000, 0);
        disable_just(ONLY_ALPHA);
        sender.socket.clamp = window;
        sender.rounds(10);
        sender.lose_at(RTT + queue);
        assert_eq!(sender.cause(), cause, "{window}, {queue}");
    }
}

#[test]
fn after_a_passing_overflow_it_makes_room_and_then_returns_to_nearly_all_of_w() {
    let mut sender = grown_for(10);
    let delta = |sender: &mut Sender| {
        sender.lose_at(RTT);
        sender.socket.event.unwrap().delta
    };
    let before = delta(&mut sender);
    assert_eq!(overflow(&mut sender, RTT / 5, 2), Some("queue"));
    let event = sender.socket.event.unwrap();
    assert_near(event.ssthresh, f64::from(event.cwnd) / 1.2, 5.0);
    sender.rounds(2);
    assert_near(sender.window(), 0.99 * f64::from(event.cwnd), 6.0);
    assert!(delta(&mut sender) > before);
}

#[test]
fn it_returns_at_once_if_half_of_the_queue_has_gone_within_a_round() {
    for (left, returns) in [(RTT / 11, true), (RTT / 9, false)] {
        let mut sender = grown_for(10);
        overflow(&mut sender, RTT / 5, 2);
        sender.path.rtt = RTT + left;
        sender.round();
        assert_eq!(sender.window() > 985, returns, "{}", sender.window());
    }
}

#[test]
fn a_burst_that_has_gone_costs_a_tenth_of_the_mildest_backoff() {
    let keep_pipe = Rule::KeepPipe as u32;
    for (beta_max, disabled, kept) in [(900, 0, 0.99), (500, 0, 0.95), (900, keep_pipe, 0.5)] {
        let mut sender = grown_for(10);
        parameters::BETA_MAX_MILLI.set(beta_max);
        disable_just(ONLY_ALPHA | disabled);
        overflow(&mut sender, RTT / 5, 2);
        let before = sender.socket.event.unwrap().cwnd;
        sender.round();
        assert_near(sender.window(), kept * f64::from(before), 3.0);
    }
}

#[test]
fn it_does_not_return_while_a_queue_stands() {
    let mut sender = grown_for(10);
    overflow(&mut sender, RTT / 5, 2);
    sender.path.rtt = RTT + RTT / 5;
    sender.rounds(8);
    assert!(sender.window() < 920, "{}", sender.window());
}

#[test]
fn a_usual_queue_or_its_own_quick_growth_ends_the_epoch() {
    // After 6 s α is 28, so ten rounds add over a quarter of W.
    for (age, queue, rounds, returns) in [
        (10, RTT / 10, 3, true),
        (10, RTT / 10, 6, false),
        (120, RTT / 10, 2, false),
        (120, RTT / 2, 2, true),
    ] {
        let mut sender = grown_for(age);
        assert_eq!(overflow(&mut sender, queue, rounds), Some("queue"));
        let before = sender.socket.event.unwrap().cwnd;
        sender.rounds(8);
        assert_eq!(
            sender.window() > before * 95 / 100,
            returns,
            "{age}, {queue}, {rounds}"
        );
    }
}

#[test]
fn a_mark_always_ends_the_epoch() {
    let mut sender = grown_for(10);
    sender.socket.rack_rtt = 2 * RTT;
    sender.mark();
    sender.rounds(8);
    assert!(sender.window() < 820, "{}", sender.window());
}

#[test]
fn a_flood_whose_acks_are_only_held_back_ends_the_epoch() {
    for (late, returns) in [(1700, false), (5000, true)] {
        let mut sender = grown_for(10);
        sender.socket.rack_rtt = RTT + late;
        sender.lose(200);
        sender.rounds(8);
        assert_eq!(sender.window() > 950, returns, "{late}");
    }
}

#[test]
fn its_own_quick_growth_is_to_blame_for_a_few_rounds() {
    for (rounds_since, returns) in [(0, false), (2, true)] {
        let mut sender = grown_for(10);
        disable_just(Rule::Regain as u32 | Rule::Drain as u32);
        sender.rounds(15);
        disable_just(ONLY_ALPHA);
        sender.rounds(rounds_since);
        assert_eq!(overflow(&mut sender, RTT / 10, 2), Some("queue"));
        let before = sender.socket.event.unwrap().cwnd;
        sender.rounds(3);
        assert_eq!(
            sender.window() > before * 97 / 100,
            returns,
            "{rounds_since}"
        );
    }
}

/// One of these bytes is the phase of the epoch that the flow returns to, and some values make that a backoff.
#[test]
fn no_stray_byte_makes_a_passing_overflow_endless() {
    let mut overflowed = grown_for(10);
    assert_eq!(overflow(&mut overflowed, RTT / 5, 2), Some("queue"));
    for at in 0..size_of_val(&overflowed.state) {
        for value in 0..10 {
            let mut sender = overflowed.clone();
            let bytes = (&raw mut sender.tcp.state).cast::<u8>();
            // SAFETY: The byte is within the state, and an algorithm is `FromBytes`.
            unsafe { bytes.add(at).write(value) };
            // The round must end, wherever the byte has put its start.
            sender.socket.delivered += 1 << 28;
            sender.rounds(20);
            let window = sender.window();
            sender.rounds(20);
            assert_ne!(sender.window(), window, "byte {at} is {value}");
        }
    }
}
