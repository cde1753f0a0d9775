// SPDX-License-Identifier: GPL-2.0

//! Which losses `htcp_bulk` takes for congestion where BPF may not pace.

use crate::fake::{htcp_bulk_unpaced::Sender, htcp_rs, linux::Ack, MILLI, NO_THRESHOLD};
use crate::units::Gain;
use crate::{assert_near, real};

const RTT: u32 = 100 * MILLI;

/// In avoidance at `cwnd`, with no queue, on a path whose buffer is 0.05 BDP.
fn at(cwnd: u32) -> Sender {
    let mut sender = htcp_rs::Sender::after_halving_to(cwnd, RTT, &[]);
    (0..3).for_each(|_| _ = sender.lose_at(cwnd, 105 * MILLI));
    (sender.socket.cwnd, sender.socket.ssthresh) = (cwnd, 2);
    sender.hold(2, RTT);
    sender.into()
}

#[test]
fn a_loss_with_no_queue_leaves_the_window_and_all_variables() {
    let mut sender = at(1000);
    let before = sender.state.0.variables();
    assert_eq!(sender.find_lost(1), None);
    sender.recover();
    assert_eq!(
        (sender.socket.cwnd, sender.state.0.variables()),
        (1000, before)
    );
}

#[test]
fn a_loss_with_a_queue_of_over_a_64th_backs_off() {
    for (rtt, ssthresh) in [(RTT + RTT / 64, 1000), (RTT + RTT / 64 + 1, 900)] {
        let mut sender = at(1000);
        sender.wait(0, rtt);
        sender.find_lost(1);
        assert_eq!(sender.socket.ssthresh, ssthresh);
    }
}

#[test]
fn beta_passes_four_fifths_only_beyond_renos_windows_and_alpha_does_not_follow() {
    for (cwnd, beta) in [(256, 0.8), (257, 0.9)] {
        let mut sender = at(cwnd);
        sender.wait(0, 105 * MILLI);
        let event = sender.find_lost(1).unwrap();
        assert_eq!(event.reason, "rtt_ratio");
        assert_near(f64::from(event.beta) / 1e3, beta, 0.001);
        assert_near(real(sender.state.0.variables().alpha), 0.4, 0.001);
    }
}

#[test]
fn a_reset_still_halves() {
    let mut sender = at(1000);
    sender.socket.cwnd = 2000;
    sender.hold(2, 105 * MILLI);
    assert_eq!(sender.find_lost(1).unwrap().ssthresh, 1000);
}

#[test]
fn an_ecn_echo_backs_off_with_no_queue_and_during_a_tolerated_loss_too() {
    let mut marked = at(1000);
    assert_eq!(marked.echo().unwrap().ssthresh, 799, "0.8 in 1024ths");

    let mut sender = at(1000);
    sender.find_lost(1);
    sender.socket.cwnd = 990;
    assert_eq!(sender.find_lost(0), None);
    assert!(sender.echo().is_some());
    assert_eq!((sender.socket.cwnd, sender.socket.ssthresh), (990, 900));
    assert_eq!(sender.echo(), None, "it is one event");
}

#[test]
fn a_timeout_backs_off_from_the_window_that_met_it() {
    let mut sender = at(1000);
    sender.time_out();
    assert_eq!((sender.socket.cwnd, sender.socket.ssthresh), (1, 900));
    sender.socket.cwnd = 100;
    assert_eq!(sender.lose_repair().unwrap().ssthresh, 50, "RFC 5681, 4.3");
}

#[test]
fn a_timeout_during_a_tolerated_loss_backs_off_too() {
    let mut sender = at(1000);
    assert_eq!(sender.find_lost(1), None);
    sender.time_out();
    assert_eq!((sender.socket.cwnd, sender.socket.ssthresh), (1, 900));
}

#[test]
fn a_burst_of_four_packets_beyond_the_allowance_is_too_many() {
    // A packet is 1 ms of the window, but 2 to 64 segments, and a burst is at most a quarter of the window.
    for (cwnd, most) in [
        (1000, 4 * 10 + 15),
        (100, 4 * 2 + 1),
        (12, 3),
        (64_000, 4 * 64 + 1000),
    ] {
        assert_eq!(at(cwnd).find_lost(most), None);
        assert!(at(cwnd).find_lost(most + 1).is_some());
        let mut later = at(cwnd);
        later.find_lost(most);
        later.find_lost(1);
        assert!(later.find_lost(0).is_some());
    }
}

/// The backoffs in 300 round trips that each lose so many in a thousand, in recoveries that never pause.
fn backoffs(cwnd: u32, per_thousand: u32) -> usize {
    let mut sender = at(cwnd);
    let round = |round: u32| {
        let lost = |rounds: u32| rounds * cwnd * per_thousand / 1000;
        (sender.socket.cwnd, sender.socket.ssthresh) = (cwnd, 2);
        let at_once = sender.find_lost(lost(round + 1) - lost(round));
        sender.wait(RTT.into(), RTT);
        let late = sender.take(Ack::of(cwnd), 0);
        sender.recover();
        at_once.or(late)
    };
    (0..300).filter_map(round).count()
}

#[test]
fn lasting_loss_is_congestion_above_one_in_64_whatever_the_window() {
    for cwnd in [40, 1000, 50_000] {
        assert_eq!(backoffs(cwnd, 15), 0, "at {cwnd}");
        assert!(backoffs(cwnd, 20) > 0, "at {cwnd}");
        assert!(backoffs(cwnd, 100) > 60, "at {cwnd}");
    }
}

#[test]
fn a_long_clean_spell_saves_up_no_allowance() {
    let mut sender = at(1000);
    for _ in 0..100 {
        sender.ack_clamped(RTT.into(), 1000, RTT);
    }
    assert!(sender.find_lost(56).is_some());
}

#[test]
fn losses_are_forgiven_once_a_round_and_not_at_each_ack() {
    let mut sender = at(1000);
    assert_eq!(sender.find_lost(40), None);
    (0..10).for_each(|_| sender.acknowledge(50));
    sender.find_lost(35);
    assert!(sender.find_lost(0).is_some());
}

#[test]
fn delta_runs_through_a_tolerated_loss_and_an_undo_adds_nothing() {
    let mut sender = at(1000);
    let before = sender.state.0.variables();
    sender.find_lost(1);
    for _ in 0..20 {
        sender.ack(RTT.into(), 1000, RTT);
    }
    sender.undo();
    let after = sender.state.0.variables();
    assert_eq!(
        (after.delta.0, after.beta),
        (before.delta.0 + 20 * RTT, before.beta)
    );
    assert!(after.alpha > Gain::ONE);
}

#[test]
fn the_first_slow_start_goes_on_through_a_stray_loss_and_halves_at_too_many() {
    let mut sender = Sender::at(1000, NO_THRESHOLD);
    sender.hold(2, RTT);
    assert_eq!(sender.find_lost(1), None);
    assert_eq!(sender.socket.ssthresh, NO_THRESHOLD);
    sender.find_lost(200);
    assert_eq!(sender.find_lost(0).unwrap().ssthresh, 500);
}

#[test]
fn bulk_data_is_paced_for_as_long_as_no_buffer_has_shown() {
    for (mut sender, backlog, paced) in [
        (
            htcp_rs::Sender::after_halving_to(50, RTT, &[]).into(),
            true,
            true,
        ),
        (
            htcp_rs::Sender::after_halving_to(50, RTT, &[]).into(),
            false,
            false,
        ),
        (at(50), true, false),
    ] {
        sender.backlog = backlog;
        sender.ack_clamped(RTT.into(), 50, RTT);
        assert_eq!(sender.socket.paced, paced);
        sender.find_lost(30);
        sender.recover();
        assert_eq!(sender.socket.paced, paced);
    }
}
