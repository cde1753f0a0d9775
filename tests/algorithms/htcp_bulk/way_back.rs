// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` keeps the delay of ACKs on their way back apart from its own queue.

use super::drain::{
    drains_after_a_fall, holding, joins, next_drain, rounds_of_next_drain, sharing, ONLY_ALPHA,
};
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};

#[test]
fn a_fall_on_the_way_back_calls_no_drain() {
    for (quicker_by, expected) in [(0, true), (3, true), (10, false)] {
        let mut sender = sharing(RTT);
        sender.way_back_ms = Some(20);
        sender.rounds(20);
        sender.way_back_ms = Some(20 - quicker_by);
        assert_eq!(joins(sender, 100), expected, "{quicker_by}");
    }
}

/// The largest W and cwnd of a lone flow, every other ACK of which is half an RTT late.
fn with_late_acks(way_back_ms: Option<u32>) -> (u32, u32) {
    let mut sender = Sender::new(1000, 20_000);
    (sender.path.noise, sender.way_back_ms) = (RTT / 2, way_back_ms);
    sender.rounds(200);
    let sizes = (0..1000).map(|_| {
        sender.round();
        (sender.window(), sender.socket.cwnd)
    });
    sizes.max().unwrap()
}

#[test]
fn acks_that_are_held_on_the_way_back_get_room_in_cwnd_and_no_longer_queue() {
    let ((window, cwnd), (unaware, its_cwnd)) = (with_late_acks(Some(20)), with_late_acks(None));
    assert!(window < 1450 && unaware > 1550, "{window}, {unaware}");
    assert!(
        cwnd > window * 5 / 4 && its_cwnd < unaware * 11 / 10,
        "{cwnd}, {its_cwnd}"
    );
}

#[test]
fn a_queue_that_grows_on_the_way_back_is_taken_for_a_longer_route() {
    for (has_timestamps, expected) in [(true, true), (false, false)] {
        let mut sender = holding(1000, 1000, RTT);
        sender.path.bdp = 100_000;
        for millis in (0..200).step_by(5) {
            sender.path.rtt = RTT + 1000 * millis;
            sender.way_back_ms = has_timestamps.then_some(millis);
            sender.round();
        }
        assert_eq!(sender.rtt_min() > RTT * 5 / 4, expected);
    }
}

/// W is held at `window`, and the way back has just become so much longer.
fn after_a_rise(window: u32, millis: u32) -> Sender {
    let mut sender = holding(window, 1000, RTT);
    sender.way_back_ms = Some(0);
    sender.round();
    sender.way_back_ms = Some(millis);
    sender
}

#[test]
fn rtt_min_is_not_doubted_while_acks_are_late() {
    let sender = after_a_rise(900, 100);
    assert_eq!(drains_after_a_fall(sender)[0], 96);
}

/// As after a change of route, or as the two hosts' clocks drift apart.
#[test]
fn acks_that_all_take_longer_are_soon_no_longer_late() {
    for (longer_by, rounds, is_doubted) in [(7, 10, true), (100, 15, false), (100, 50, true)] {
        let mut sender = after_a_rise(900, longer_by);
        sender.rounds(rounds);
        let left = drains_after_a_fall(sender)[0];
        assert_eq!(left < 96, is_doubted, "{longer_by}, {rounds}");
    }
}

#[test]
fn a_flow_whose_acks_are_late_grows_after_a_drain_as_if_it_saw_no_queue() {
    let grown = |way_back_ms: Option<u32>| {
        let mut sender = holding(3000, 1000, RTT);
        (sender.path.noise, sender.way_back_ms) = (RTT / 4, way_back_ms);
        disable(ONLY_ALPHA | Rule::Drain as u32);
        sender.rounds(40);
        disable(ONLY_ALPHA);
        next_drain(&mut sender).unwrap();
        sender.rounds(2);
        sender.path.rival = 200;
        sender.round();
        let began = sender.window();
        sender.rounds(4);
        sender.window() - began
    };
    let (late, unaware) = (grown(Some(20)), grown(None));
    assert!(late >= 12 && unaware <= 6, "{late}, {unaware}");
}

#[test]
fn a_drain_follows_a_falling_rtt_min_for_eight_rounds_although_acks_are_late() {
    let mut sender = after_a_rise(3000, 100);
    let shorten = |sender: &mut Sender| sender.path.rtt -= RTT / 20;
    assert_eq!(rounds_of_next_drain(&mut sender, shorten), 8);
}
