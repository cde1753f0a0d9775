// SPDX-License-Identifier: GPL-2.0

//! When the sender is paced.

use crate::fake::{Sender, MILLI, NO_THRESHOLD};
use crate::htcp::Switch;
use crate::slow_start::starting;

const RTT: u32 = 100 * MILLI;

/// Bulk on a path whose queue is so many milliseconds.
fn bulk(queue: u32) -> Sender {
    let mut sender = starting(5, &[]);
    (0..3).for_each(|_| _ = sender.lose_at(1000, RTT + queue * MILLI));
    sender
}

#[test]
fn a_transfer_is_paced_from_its_sixth_round_trip() {
    assert!(!starting(0, &[]).socket.paced && !starting(4, &[]).socket.paced);
    assert!(starting(5, &[]).socket.paced);
    assert!(!starting(5, &[Switch::Pacing]).socket.paced);
}

#[test]
fn bulk_is_paced_only_into_a_short_queue_and_in_recovery_too() {
    for (queue, paced) in [(15, true), (30, false)] {
        let mut sender = bulk(queue);
        sender.hold(2, RTT);
        assert_eq!(sender.socket.paced, paced);
        sender.signal();
        assert_eq!(sender.socket.paced, paced);
    }
}

#[test]
fn a_queue_is_short_below_a_fifth_of_the_rtt_or_for_a_small_window_three_segments() {
    // Fading leaves 7/8 of what the events saw: 20,000, 5,000 and 30,000 µs.
    for (cwnd, seen) in [(1000, 22_857), (60, 5_714), (10, 34_285)] {
        let is_paced = |queue| {
            let mut sender = starting(5, &[]);
            (0..3).for_each(|_| _ = sender.lose_at(cwnd, RTT + queue));
            sender.socket.cwnd = cwnd;
            sender.hold(2, RTT);
            sender.socket.paced
        };
        assert!(is_paced(seen - 1) && !is_paced(seen), "at {cwnd}");
    }
}

#[test]
fn a_small_window_is_paced_through_a_repair_if_the_queue_is_under_two_milliseconds() {
    const SHORT: u32 = 5 * MILLI;
    // In recovery, in the round trip after it, and after that. Fading leaves 2,000 µs of 2,285.
    for (seen, paced) in [(2_284, [true, true, false]), (2_285, [false; 3])] {
        let mut sender = Sender::new(40, 2, &[]);
        sender.socket.backlog = true;
        sender.hold(6, SHORT);
        sender.lose_at(40, SHORT + seen);
        sender.hold(2, SHORT + seen);
        sender.signal();
        let in_recovery = sender.socket.paced;
        sender.recover();
        let draining = sender.socket.paced;
        sender.hold(1, SHORT);
        assert_eq!([in_recovery, draining, sender.socket.paced], paced);
    }
}

#[test]
fn a_later_slow_start_is_paced_whatever_the_queue() {
    let mut sender = bulk(50);
    sender.socket.cwnd = sender.socket.ssthresh - 1;
    sender.hold(2, RTT);
    assert!(sender.socket.paced);
}

#[test]
fn a_small_window_is_paced_only_in_bulk_that_has_lost_with_next_to_no_queue() {
    let is_paced = |mut sender: Sender, cwnd: u32, room: u32| {
        (sender.socket.cwnd, sender.socket.room) = (cwnd, room);
        sender.hold(20, RTT);
        sender.socket.paced
    };
    assert!(!is_paced(bulk(8), 64, 0) && is_paced(bulk(8), 65, 0));
    assert!(!is_paced(bulk(50), 64, 64) && is_paced(bulk(50), 65, 65));
    assert!(is_paced(bulk(5), 64, 0) && !is_paced(starting(9, &[]), 64, 0));
    let mut replying = bulk(5);
    replying.socket.backlog = false;
    assert!(!is_paced(replying, 64, 64));
}

#[test]
fn room_in_the_window_is_paced_once_the_path_has_shown_a_limit() {
    for (ssthresh, room, paced) in [
        (900, 1000, true),
        (900, 126, true),
        (900, 125, false),
        (NO_THRESHOLD, 1000, false),
    ] {
        let mut sender = Sender::new(1000, ssthresh, &[]);
        sender.socket.room = room;
        sender.hold(1, RTT);
        assert_eq!(sender.socket.paced, paced);
    }
}

#[test]
fn the_burst_that_ends_a_recovery_is_paced_but_not_a_short_flights_recovery() {
    let mut sender = Sender::new(1000, 900, &[]);
    sender.socket.room = 1000;
    sender.hold(1, RTT);
    sender.signal();
    assert!(!sender.socket.paced);
    (sender.socket.cwnd, sender.socket.room) = (10, 0);
    sender.law.recovered(&mut sender.socket);
    assert!(sender.socket.paced);
}

#[test]
fn a_large_flight_that_loses_after_a_pause_is_paced_through_its_repair() {
    let is_paced = |queue: u32, cwnd: u32, backlog: bool| {
        let mut sender = bulk(queue);
        sender.socket.backlog = false;
        sender.hold(2, RTT);
        (sender.socket.cwnd, sender.socket.backlog) = (cwnd, backlog);
        sender.socket.ssthresh = 2;
        sender.hold(1, RTT);
        assert!(!sender.socket.paced);
        sender.signal();
        sender.socket.paced
    };
    assert!(is_paced(1, 65, true));
    assert!(!is_paced(1, 64, true) && !is_paced(1, 65, false) && !is_paced(50, 65, true));
    let mut new = starting(2, &[]);
    new.signal();
    assert!(!new.socket.paced);
}

#[test]
fn a_recovery_that_must_rebuild_most_of_its_flight_is_not_paced() {
    for (lost, paced) in [(500, true), (501, false)] {
        let mut sender = bulk(5);
        sender.hold(2, RTT);
        sender.socket.cwnd = 1000;
        sender.socket.lost = sender.socket.lost.wrapping_add(lost);
        sender.signal();
        assert_eq!(sender.socket.paced, paced, "{lost} lost");
        sender.recover();
        assert!(sender.socket.paced);
    }
}

#[test]
fn a_timeout_ends_pacing() {
    let mut sender = bulk(5);
    sender.law.timeout(&mut sender.socket);
    assert!(!sender.socket.paced);
}
