// SPDX-License-Identifier: GPL-2.0

//! Slow start, HyStart++ and pacing.

use crate::assert_near;
use crate::fake::{Sender, MILLI, NO_THRESHOLD};
use crate::htcp::Switch;

const RTT: u32 = 100 * MILLI;

fn starting(rtt: u32, off: &[Switch]) -> Sender {
    let mut sender = Sender::new(10, NO_THRESHOLD, off);
    (0..7).for_each(|_| sender.round(100, rtt));
    assert_eq!(sender.socket.cwnd, 1280);
    sender
}

/// The growth for each segment of ACKs that come after `rounds` rounds at `rtt`.
fn gain_after(sender: &mut Sender, rounds: u32, rtt: u32) -> f64 {
    sender.hold(rounds, rtt);
    (0..8).for_each(|_| sender.ack(1, 1, rtt));
    let before = sender.socket.cwnd;
    (0..40).for_each(|_| sender.ack(1, 1, rtt));
    f64::from(sender.socket.cwnd - before) / 40.0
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
fn a_rise_of_an_eighth_held_to_4_to_16_ms_turns_conservative() {
    for (rtt, rise) in [
        (10 * MILLI, 4 * MILLI),
        (80 * MILLI, 10 * MILLI),
        (400 * MILLI, 16 * MILLI),
    ] {
        assert_eq!(gain_after(&mut starting(rtt, &[]), 1, rtt + rise - 1), 1.0);
        assert_eq!(gain_after(&mut starting(rtt, &[]), 1, rtt + rise), 0.25);
        assert_eq!(
            gain_after(&mut starting(rtt, &[Switch::Hystart]), 1, 2 * rtt),
            1.0
        );
    }
}

#[test]
fn five_conservative_rounds_end_slow_start() {
    let mut sender = starting(RTT, &[]);
    gain_after(&mut sender, 1, 115 * MILLI);
    assert_eq!(
        (
            gain_after(&mut sender, 4, 115 * MILLI),
            sender.socket.ssthresh
        ),
        (0.25, NO_THRESHOLD)
    );
    sender.hold(1, 115 * MILLI);
    assert_eq!(sender.socket.ssthresh, sender.socket.cwnd);
    assert!(!sender.socket.paced);
}

#[test]
fn a_rise_that_passes_was_jitter() {
    let mut sender = starting(RTT, &[]);
    assert_eq!(gain_after(&mut sender, 1, 115 * MILLI), 0.25);
    assert_eq!(gain_after(&mut sender, 1, 114 * MILLI), 1.0);
}

#[test]
fn the_window_waits_while_the_queue_is_over_a_quarter_of_the_rtt() {
    let mut sender = starting(RTT, &[]);
    assert_eq!(gain_after(&mut sender, 0, RTT), 1.0);
    assert_eq!(gain_after(&mut sender, 0, 124 * MILLI), 1.0);
    assert_eq!(gain_after(&mut sender, 0, 127 * MILLI), 0.0);
    assert_eq!(gain_after(&mut sender, 0, RTT), 1.0);
}

#[test]
fn the_brake_follows_a_lasting_rise_slowly() {
    let mut sender = starting(RTT, &[]);
    let gains = [0; 6].map(|_| {
        sender.hold(1, RTT);
        sender.socket.srtt_us = 135 * MILLI;
        sender.socket.delivered = sender.socket.delivered.wrapping_add(sender.socket.cwnd);
        sender.law.measure(&mut sender.socket, RTT as i32);
        gain_after(&mut sender.clone(), 0, 135 * MILLI)
    });
    assert_eq!(gains, [0.0; 6], "it comes back down at once");
    for _ in 0..3 {
        sender.socket.delivered = sender.socket.delivered.wrapping_add(sender.socket.cwnd);
        sender.law.measure(&mut sender.socket, RTT as i32);
    }
    assert!(gain_after(&mut sender, 0, 135 * MILLI) > 0.0);
}

#[test]
fn only_the_first_slow_start_is_watched() {
    let mut sender = Sender::new(1000, 100_000, &[]);
    sender.hold(3, RTT);
    assert_near(gain_after(&mut sender, 1, 2 * RTT), 1.0, 0.0);
}

#[test]
fn pacing_is_on_only_while_no_acks_space_the_segments() {
    let mut sender = starting(RTT, &[]);
    assert!(Sender::new(10, NO_THRESHOLD, &[]).socket.paced && sender.socket.paced);
    sender.signal();
    sender.hold(1, RTT);
    assert!(
        sender.socket.paced,
        "the overshoot is repaired at a pace too"
    );
    sender.recover();
    for limited in [true, false, true] {
        sender.socket.limited = limited;
        sender.hold(1, RTT);
        assert_eq!(sender.socket.paced, !limited);
    }
    assert!(!starting(RTT, &[Switch::Pacing]).socket.paced);
}

#[test]
fn pacing_stops_if_it_may_be_what_holds_the_flow_back() {
    for ssthresh in [2, NO_THRESHOLD] {
        let mut sender = Sender::new(100, ssthresh, &[]);
        sender.socket.limited = false;
        for backlog in [false, true] {
            sender.socket.backlog = backlog;
            sender.hold(1, RTT);
            assert_eq!(sender.socket.paced, !backlog);
        }
    }
}

#[test]
fn acks_of_parts_of_a_segment_are_no_samples() {
    let mut sender = starting(RTT, &[]);
    sender.hold(1, RTT);
    (0..20).for_each(|_| sender.ack(1, 0, RTT + 20 * MILLI));
    let before = sender.socket.cwnd;
    sender.ack(1, 4, RTT + 20 * MILLI);
    assert_eq!(sender.socket.cwnd, before + 4);
}

#[test]
fn the_brake_lets_go_as_soon_as_there_is_a_threshold() {
    let mut sender = starting(RTT, &[]);
    sender.hold(1, RTT);
    sender.socket.ssthresh = 5000;
    sender.ack(1, 4, 2 * RTT);
    assert_eq!(sender.socket.cwnd, 1284);
}
