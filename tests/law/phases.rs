// SPDX-License-Identifier: GPL-2.0

//! Which congestion signals are new congestion events, and the window with which a recovery ends.

use crate::backoff::steady;
use crate::fake::MILLI;
use crate::htcp::{Gain, Switch};

const RTT: u32 = 100 * MILLI;
const FULL: u32 = 150 * MILLI;

#[test]
fn one_episode_is_one_event() {
    let mut sender = steady(&[]);
    sender.socket.cwnd = 1500;
    sender.hold(2, FULL);
    sender.signal().unwrap();
    sender.hold(2, FULL);
    let variables = sender.variables();
    sender.socket.cwnd = 1;
    assert_eq!((sender.signal(), sender.signal()), (None, None));
    assert_eq!(sender.variables(), variables);
}

#[test]
fn a_signal_in_the_round_after_a_recovery_is_an_event_and_a_mark_that_outlasts_the_queue_halves() {
    for (marked, rtt, expected) in [(false, RTT, 695), (true, FULL, 666), (true, RTT, 500)] {
        let mut sender = steady(&[]);
        sender.socket.marked = marked;
        sender.arrive(0, 0, rtt);
        assert_eq!(sender.socket.ssthresh, 1000);
        assert_eq!(sender.lose().unwrap().ssthresh, expected);
        assert!(sender.variables().alpha < Gain::ratio(7, 10));
    }
    let mut later = steady(&[]);
    later.socket.marked = true;
    later.hold(1, RTT);
    assert_eq!(later.lose().unwrap().ssthresh, 695);
}

#[test]
fn a_timeout_in_the_round_after_a_recovery_lowers_ssthresh() {
    for off in [&[][..], &[Switch::Refinements]] {
        let mut sender = steady(off);
        assert_eq!(sender.socket.cwnd, 1000);
        sender.time_out();
        assert!(sender.socket.ssthresh < 700);
    }
}

#[test]
fn a_timeout_that_the_kernel_takes_for_new_lowers_ssthresh_even_in_recovery() {
    let mut sender = steady(&[]);
    sender.socket.cwnd = 1500;
    sender.hold(16, FULL);
    assert_eq!(sender.signal().unwrap().ssthresh, 1000);
    sender.socket.cwnd = 1000;
    sender.time_out();
    assert!(sender.socket.ssthresh <= 800);
}

#[test]
fn a_smaller_mtu_keeps_ssthresh_in_bytes_once_and_calls_for_no_reset() {
    for (off, ssthresh) in [(&[][..], 6000), (&[Switch::Refinements], 1000)] {
        let mut sender = steady(off);
        sender.hold(2, FULL);
        sender.socket.split = 6;
        (0..2).for_each(|_| sender.law.timeout(&mut sender.socket));
        assert_eq!(
            (sender.socket.cwnd, sender.socket.ssthresh),
            (1000, ssthresh)
        );
        sender.socket.split = 1;
        sender.recover();
        let is_reset = sender.lose_at(9000, FULL).unwrap().ssthresh == 4500;
        assert_eq!(is_reset, !off.is_empty());
    }
}

#[test]
fn a_loss_after_a_timeout_lowers_ssthresh_again() {
    for off in [&[][..], &[Switch::Refinements]] {
        let mut sender = steady(off);
        sender.hold(2, FULL);
        sender.signal();
        sender.law.timeout(&mut sender.socket);
        sender.socket.cwnd = 100;
        assert!(sender.signal().unwrap().ssthresh <= 80);
    }
}

#[test]
fn after_a_timeout_delta_counts_from_the_end_of_the_repair() {
    let mut sender = steady(&[]);
    sender.hold(2, FULL);
    sender.signal();
    sender.law.timeout(&mut sender.socket);
    sender.round(4, RTT);
    assert!(sender.variables().delta.0 > 0);
    sender.recover();
    assert_eq!(sender.variables().delta.0, 0);
}

#[test]
fn a_recovery_that_leaves_the_queue_full_keeps_only_what_got_through() {
    for (off, lost, in_flight, rtt, ssthresh) in [
        (&[][..], 1200, 100, FULL, 300),
        (&[], 1200, 400, FULL, 400),
        (&[], 5000, 1, FULL, 2),
        (&[], 400, 100, FULL, 1000),
        (&[], 1200, 100, RTT, 1000),
        // Less an eighth, the first of these is RTTmin.
        (&[], 1200, 100, RTT * 8 / 7, 1000),
        (&[], 1200, 100, RTT * 8 / 7 + 2, 300),
        (&[Switch::Refinements], 1200, 100, FULL, 1000),
    ] {
        let mut sender = steady(off);
        sender.socket.cwnd = 1500;
        sender.hold(16, FULL);
        // The kernel may mark most of a window as lost before it tells of the event.
        sender.socket.lost = sender.socket.lost.wrapping_add(lost - 1);
        sender.signal();
        sender.socket.lost = sender.socket.lost.wrapping_add(1);
        sender.socket.cwnd = in_flight;
        sender.arrive(0, 0, rtt);
        sender.law.recovered(&mut sender.socket);
        assert_eq!(sender.socket.ssthresh, ssthresh, "{lost} lost");
    }
}

#[test]
fn a_queue_that_only_one_of_the_two_rtts_shows_does_not_count_at_the_end_of_a_recovery() {
    for (smoothed, latest, ssthresh) in [(FULL, FULL, 300), (FULL, RTT, 1000), (RTT, FULL, 1000)] {
        let mut sender = steady(&[]);
        sender.socket.cwnd = 1500;
        sender.hold(16, FULL);
        sender.signal();
        sender.socket.lost = sender.socket.lost.wrapping_add(1200);
        sender.socket.cwnd = 100;
        (sender.socket.srtt_us, sender.socket.latest_rtt_us) = (smoothed, latest);
        sender.law.recovered(&mut sender.socket);
        assert_eq!(sender.socket.ssthresh, ssthresh);
    }
}
