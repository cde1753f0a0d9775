// SPDX-License-Identifier: GPL-2.0

//! β, B⁻, episodes and undo.

use crate::fake::{Sender, MILLI, NO_THRESHOLD, SECOND};
use crate::htcp::{Htcp, Micros, Reason, Switch};
use crate::{assert_near, real};

const RTT: u32 = 100 * MILLI;
const FULL: u32 = 150 * MILLI;

/// A flow that has lost twice at 1500 segments, with a queue of half the path.
fn steady(off: &[Switch]) -> Sender {
    let mut sender = Sender::after_halving_to(500, RTT, off);
    sender.lose_at(1500, FULL);
    sender.lose_at(1500, FULL);
    sender
}

/// Lets Δ pass Δ_L.
fn linger(sender: &mut Sender) {
    (0..12).for_each(|_| sender.round(4, FULL));
}

#[test]
fn beta_is_the_ratio_of_the_rtts() {
    let event = steady(&[]).lose_at(1500, FULL).unwrap();
    assert_eq!((event.reason, event.ssthresh), (Reason::RttRatio, 1000));
    assert_near(
        event.variables.throughput.segments_in(Micros(SECOND)),
        10_000.0,
        2.0,
    );
}

#[test]
fn without_history_beta_is_a_half() {
    for off in [&[][..], &[Switch::ThroughputReset]] {
        let mut sender = Sender::new(1000, 2, off);
        sender.hold(4, RTT);
        let event = sender.lose_at(1100, 110 * MILLI).unwrap();
        assert_eq!((event.reason, event.ssthresh), (Reason::NoHistory, 550));
    }
}

#[test]
fn without_an_rtt_sample_beta_is_a_half() {
    for missing in [0, -1, i32::MIN] {
        let mut sender = Sender::new(1000, 2, &[]);
        for _ in 0..3 {
            for _ in 0..4 {
                sender.socket.now_us += u64::from(RTT);
                sender.socket.delivered = sender.socket.delivered.wrapping_add(1000);
                sender.socket.srtt_us = RTT;
                sender.law.measure(&mut sender.socket, missing);
            }
            assert_eq!(sender.lose().unwrap().reason, Reason::NoHistory);
        }
        assert_eq!(sender.variables().rtt_min, Micros::ZERO);
    }
}

#[test]
fn ssthresh_is_at_least_two() {
    for cwnd in 1..=5 {
        assert_eq!(Sender::new(cwnd, 2, &[]).lose().unwrap().ssthresh, 2);
    }
}

#[test]
fn a_change_of_over_a_fifth_in_throughput_resets_beta() {
    for (cwnd, reason) in [
        (1190, Reason::ThroughputChanged),
        (1210, Reason::RttRatio),
        (1790, Reason::RttRatio),
        (1810, Reason::ThroughputChanged),
    ] {
        let event = steady(&[]).lose_at(cwnd, FULL).unwrap();
        assert_eq!(event.reason, reason, "at {cwnd}");
        assert_eq!(
            event.ssthresh == cwnd / 2,
            reason == Reason::ThroughputChanged
        );
    }
}

#[test]
fn one_odd_round_does_not_reset_beta() {
    for (off, reason) in [
        (&[][..], Reason::RttRatio),
        (&[Switch::Refinements], Reason::ThroughputChanged),
    ] {
        let mut sender = steady(off);
        sender.socket.cwnd = 1500;
        sender.hold(16, FULL);
        sender.sack(u64::from(FULL) * 3 / 4, 1500, FULL);
        assert_eq!(sender.lose().unwrap().reason, reason);
    }
}

#[test]
fn a_round_with_a_pause_in_it_is_not_measured() {
    let mut sender = steady(&[]);
    sender.socket.cwnd = 1500;
    sender.hold(16, FULL);
    sender.sack(SECOND.into(), 1500, FULL);
    sender.socket.limited = false;
    sender.sack((2 * FULL).into(), 1500, FULL);
    assert_eq!(sender.lose().unwrap().reason, Reason::RttRatio);
}

#[test]
fn a_reset_lasts_one_event_at_high_speed_and_five_at_low() {
    let reasons = |off: &[Switch], slow: bool| {
        let mut sender = steady(off);
        [0; 6].map(|_| {
            if !slow {
                linger(&mut sender);
            }
            sender.lose_at(700, FULL).unwrap().reason
        })
    };
    use Reason::{RttRatio, Settling, ThroughputChanged};
    let once = [
        ThroughputChanged,
        RttRatio,
        RttRatio,
        RttRatio,
        RttRatio,
        RttRatio,
    ];
    assert_eq!(reasons(&[], false), once);
    assert_eq!(reasons(&[Switch::Refinements], true), once);
    assert_eq!(
        reasons(&[], true),
        [
            ThroughputChanged,
            Settling,
            Settling,
            Settling,
            Settling,
            RttRatio
        ]
    );
}

#[test]
fn a_loss_without_a_queue_leaves_the_throughput_alone() {
    let mut sender = steady(&[]);
    let before = sender.variables().throughput;
    let event = sender.lose_at(400, RTT + MILLI).unwrap();
    assert_eq!(
        (event.reason, event.variables.throughput),
        (Reason::RttRatio, before)
    );
    assert_eq!(
        sender.lose_at(400, RTT + 2 * MILLI).unwrap().reason,
        Reason::ThroughputChanged
    );
    assert_eq!(
        steady(&[Switch::Refinements])
            .lose_at(400, RTT)
            .unwrap()
            .reason,
        Reason::ThroughputChanged
    );
}

#[test]
fn a_link_that_shrinks_is_noticed_during_recovery() {
    let mut sender = steady(&[]);
    sender.socket.cwnd = 1500;
    sender.signal();
    sender.sack(SECOND.into(), 800, FULL);
    sender.recover();
    assert_eq!(sender.lose().unwrap().reason, Reason::ThroughputChanged);
}

#[test]
fn a_burst_of_acks_during_recovery_is_no_faster_link() {
    for after_us in [0, 1] {
        let mut sender = steady(&[]);
        sender.socket.cwnd = 1500;
        sender.signal();
        sender.sack(after_us, 800, FULL);
        sender.recover();
        assert_eq!(sender.lose().unwrap().reason, Reason::RttRatio);
    }
}

#[test]
fn a_link_that_shrinks_within_a_round_is_noticed_at_once() {
    for (rtt, reason) in [
        (190 * MILLI, Reason::RttRatio),
        (200 * MILLI, Reason::ThroughputChanged),
    ] {
        let mut sender = steady(&[]);
        sender.socket.cwnd = 1500;
        sender.sack(1, 1, rtt);
        assert_eq!(sender.lose().unwrap().reason, reason);
    }
}

/// Lets Δ run until α is about 2(1 − β)·35, or 2(1 − β)·12.
fn age(sender: &mut Sender, synchronised: bool) {
    let delta = if synchronised {
        4200 * MILLI
    } else {
        2100 * MILLI
    };
    sender.socket.srtt_us = delta;
    sender.socket.now_us += u64::from(delta);
    sender.law.grow(&mut sender.socket, 0);
}

#[test]
fn a_gradual_fall_resets_beta_if_the_flow_loses_at_every_overflow() {
    for (synchronised, last) in [(true, Reason::ThroughputChanged), (false, Reason::RttRatio)] {
        let mut sender = steady(&[]);
        let reasons = [1300, 1150].map(|cwnd| {
            age(&mut sender, synchronised);
            sender.lose_at(cwnd, FULL).unwrap().reason
        });
        assert_eq!(reasons, [Reason::RttRatio, last]);
    }
}

#[test]
fn a_rise_on_a_link_with_room_resets_beta_before_the_event() {
    for (off, synchronised, cwnd, rtt, beta) in [
        (&[][..], true, 1250, RTT, 0.5),
        (&[], true, 1150, RTT, 0.667),
        (&[], true, 700, RTT, 0.667),
        (&[], true, 2000, FULL, 0.667),
        (&[], false, 1250, RTT, 0.667),
        (&[Switch::ThroughputReset], true, 1250, RTT, 0.667),
        (&[Switch::Refinements], true, 1250, RTT, 0.667),
    ] {
        let mut sender = steady(off);
        age(&mut sender, synchronised);
        (sender.socket.cwnd, sender.socket.ssthresh) = (cwnd, 2);
        sender.hold(16, rtt);
        assert_near(real(sender.variables().beta), beta, 0.001);
        if beta == 0.5 {
            assert_eq!(sender.lose().unwrap().reason, Reason::ThroughputChanged);
        }
    }
}

#[test]
fn the_switches_turn_their_rules_off() {
    assert_eq!(
        steady(&[Switch::ThroughputReset])
            .lose_at(750, FULL)
            .unwrap()
            .ssthresh,
        500
    );
    let event = steady(&[Switch::AdaptiveBackoff])
        .lose_at(1500, FULL)
        .unwrap();
    assert_eq!((event.reason, event.ssthresh), (Reason::Fixed, 750));
}

#[test]
fn one_episode_is_one_event() {
    let mut sender = steady(&[]);
    sender.socket.cwnd = 1500;
    sender.signal().unwrap();
    let (variables, ssthresh) = (sender.variables(), sender.socket.ssthresh);
    sender.socket.cwnd = 1;
    assert_eq!((sender.signal(), sender.signal()), (None, None));
    assert_eq!(
        (sender.variables(), sender.socket.ssthresh),
        (variables, ssthresh)
    );
    sender.recover();
    assert!(sender.signal().is_some());
}

#[test]
fn undo_restores_everything() {
    let mut sender = steady(&[]);
    linger(&mut sender);
    sender.socket.cwnd = 500;
    sender.hold(16, 120 * MILLI);
    let before = sender.variables();
    sender.signal();
    let during = sender.variables();
    assert!(
        during.beta != before.beta
            && during.rtt_max != before.rtt_max
            && during.throughput != before.throughput
    );
    sender.law.undo(&mut sender.socket);
    sender.law.recovered(&mut sender.socket);
    assert_eq!(sender.variables(), before);
}

#[test]
fn a_stall_that_ends_in_undo_counts_toward_delta_if_the_window_held_data_back() {
    for (limited, backlog, recovered, counted) in [
        (true, true, false, 3 * SECOND),
        (false, true, false, 0),
        (true, false, false, 0),
        (true, true, true, 0),
    ] {
        let mut sender = Sender::after_halving_to(1000, 100 * MILLI, &[]);
        sender.round(10, 100 * MILLI);
        sender.signal();
        if recovered {
            sender.recover();
        }
        sender.socket.now_us += u64::from(3 * SECOND);
        (sender.socket.limited, sender.socket.backlog) = (limited, backlog);
        sender.law.undo(&mut sender.socket);
        assert_eq!(sender.variables().delta.0, 100 * MILLI + counted);
    }
}

#[test]
fn the_window_that_a_stall_held_back_is_paced_out() {
    for (off, paced) in [(&[][..], true), (&[Switch::Pacing], false)] {
        let mut sender = Sender::after_halving_to(1000, RTT, off);
        sender.signal();
        (sender.socket.cwnd, sender.socket.backlog) = (1, true);
        sender.law.undo(&mut sender.socket);
        sender.socket.cwnd = 1000;
        sender.ack(1, sender.socket.ssthresh, RTT);
        assert_eq!(sender.socket.paced, paced);
        sender.ack(1, 1, RTT);
        assert!(!sender.socket.paced);
    }
}

#[test]
fn a_late_undo_keeps_the_time_since_recovery() {
    let mut sender = steady(&[]);
    linger(&mut sender);
    sender.lose();
    sender.round(4, RTT);
    sender.law.undo(&mut sender.socket);
    sender.law.undo(&mut sender.socket);
    assert_eq!(sender.variables().delta, Micros(12 * FULL + RTT));
}

#[test]
fn a_loss_after_a_late_undo_is_an_event() {
    let mut sender = steady(&[]);
    sender.signal();
    sender.lose();
    sender.law.undo(&mut sender.socket);
    assert!(sender.signal().is_some());
}

/// Slow start has overshot a path of 1000 segments, and recovery has ended.
fn overshot(cwnd: u32, off: &[Switch]) -> Sender {
    let mut sender = Sender::new(500, NO_THRESHOLD, off);
    sender.hold(2, RTT);
    sender.socket.cwnd = cwnd;
    sender.signal();
    (0..60).for_each(|_| sender.sack(MILLI.into(), 10, RTT + 10 * MILLI));
    sender.hold(1, 4 * RTT);
    sender.recover();
    sender
}

#[test]
fn the_acks_after_an_overshoot_measure_the_link() {
    let mut sender = overshot(1600, &[]);
    assert_near(
        sender.variables().throughput.segments_in(Micros(RTT)),
        1000.0,
        1.0,
    );
    linger(&mut sender);
    assert_near(
        real(sender.lose_at(1100, 110 * MILLI).unwrap().variables.beta),
        0.8,
        0.001,
    );
}

#[test]
fn one_loss_from_repairing_an_overshoot_is_forgiven() {
    let mut sender = overshot(1600, &[]);
    assert_eq!((sender.lose(), sender.socket.cwnd), (None, 800));
    assert!(sender.lose().is_some());

    assert!(
        overshot(2200, &[]).lose().is_some(),
        "the window is more than the path holds"
    );
    assert!(overshot(1600, &[Switch::Refinements]).lose().is_some());
    let mut later = overshot(1600, &[]);
    (0..2).for_each(|_| later.round(4, RTT));
    assert!(later.lose().is_some());
}

#[test]
fn the_zero_state_is_reno() {
    let mut sender = Sender {
        law: Htcp::default(),
        ..Sender::new(10, NO_THRESHOLD, &[])
    };
    sender.law.recovered(&mut sender.socket);
    sender.law.undo(&mut sender.socket);
    assert_eq!(sender.signal().unwrap().ssthresh, 5);
    sender.socket.ssthresh = NO_THRESHOLD;
    assert_eq!(
        sender.lose().unwrap().ssthresh,
        5,
        "no threshold stands, so this is an event"
    );
    sender.round(5, RTT);
    assert_eq!(sender.socket.cwnd, 6);
}
