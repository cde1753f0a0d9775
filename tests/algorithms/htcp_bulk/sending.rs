// SPDX-License-Identifier: GPL-2.0

//! The cwnd and the pacing rate that `htcp_bulk` sets, and what a pause does to them.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};
use crate::fake::linux::Ack;
use crate::fake::NO_THRESHOLD;

#[test]
fn it_paces_one_window_in_a_round_and_leaves_cwnd_room() {
    let mut sender = Sender::settled(3200);
    sender.rounds(3);
    assert!(sender.socket.paced);
    assert_near(sender.paced_window(), sender.window().into(), 2.0);
    assert_eq!(sender.socket.cwnd, sender.window() + sender.window() / 32);
    disable(Rule::Pacing as u32);
    sender.round();
    assert!(!sender.socket.paced);
    assert_near(
        sender.paced_window(),
        1.25 * f64::from(sender.window()),
        2.0,
    );
}

#[test]
fn a_backoff_is_paced_for_the_queue_that_it_drains_and_lets_the_repair_out() {
    let mut sender = Sender::taking_over(1500, 2, 1000, 1000);
    sender.rounds(3);
    sender.in_flight = 1400;
    sender.lose(1);
    assert_near(sender.paced_window(), 1000.0, 10.0);
    assert_eq!(sender.socket.cwnd, 1401);
    sender.take(Ack::of(0), 0);
    assert_eq!(sender.socket.cwnd, sender.window());
}

#[test]
fn the_clamp_holds_the_window_too() {
    let mut sender = Sender::new(100_000, 0);
    sender.socket.clamp = 500;
    sender.rounds(100);
    assert_eq!((sender.socket.cwnd, sender.window()), (500, 500));
}

#[test]
fn a_change_of_mss_keeps_the_bytes_and_its_losses_are_no_flood() {
    let mut sender = Sender::settled(1000);
    let window = sender.window();
    sender.lower_mss(1448 / 4);
    sender.lose_at(RTT);
    assert_eq!((sender.window(), sender.cause()), (4 * window, None));
    sender.socket.mss *= 2;
    sender.take(Ack::of(0), 0);
    assert_eq!(sender.window(), 2 * window);
}

#[test]
fn segments_that_grow_with_the_receivers_window_leave_the_initial_window() {
    let mut sender = Sender::new(100_000, 0);
    sender.socket.mss *= 2;
    sender.take(Ack::of(0), 0);
    assert_eq!(sender.socket.cwnd, 10);
}

#[test]
fn a_window_is_in_use_although_a_batch_of_acks_empties_the_flight() {
    for (peak, grows) in [(760, true), (740, false)] {
        let mut sender = Sender::settled(1000);
        let window = sender.window();
        sender.path.offered = 100;
        sender.rounds(2);
        let before = sender.window();
        for _ in 0..20 {
            sender.in_flight = peak * window / 1000;
            sender.take(Ack::of(0), 0);
            sender.round();
        }
        assert_eq!(sender.window() > before, grows);
    }
}

#[test]
fn a_pause_keeps_the_window_for_five_minutes_and_then_halves_it() {
    for (pauses, share) in [
        (&[3][..], 1.0),
        (&[299], 1.0),
        (&[301], 0.5),
        (&[200, 101], 0.5),
        (&[901], 0.125),
        (&[1 << 30], 0.01),
    ] {
        let mut sender = Sender::settled(1000);
        sender.socket.cwnd = sender.window();
        pauses.iter().for_each(|&seconds| sender.pause(seconds));
        assert_near(sender.socket.cwnd, 1000.0 * share, 2.0);
        assert_near(sender.paced_window(), 1000.0 * share, 30.0 * share + 1.0);
    }
}

#[test]
fn a_trickle_counts_as_a_pause_and_real_use_starts_the_count_again() {
    for (offered, share) in [(400, 0.5), (600, 1.0)] {
        let mut sender = Sender::settled(1000);
        sender.pause(299);
        sender.path.offered = offered;
        sender.round();
        sender.in_flight = 0;
        sender.pause(2);
        assert_near(sender.socket.cwnd, 1000.0 * share, 40.0);
    }
}

#[test]
fn a_kept_window_is_paced_even_early_in_slow_start() {
    let mut sender = Sender::new(100_000, 0);
    sender.pause(1000);
    assert_eq!((sender.socket.cwnd, sender.socket.paced), (10, false));
    sender.rounds(3);
    sender.pause(0);
    assert!(!sender.socket.paced);
    sender.pause(1);
    assert!(sender.socket.paced && sender.socket.ssthresh == NO_THRESHOLD);
    assert_near(sender.paced_window(), 160.0, 2.0);
}

#[test]
fn congestion_in_an_unused_window_halves_what_was_in_use() {
    for (seconds, in_flight, kept) in [(3, 100, 50), (3, 600, 800), (0, 100, 800)] {
        let mut sender = Sender::settled(1000);
        sender.pause(seconds);
        sender.in_flight = in_flight;
        sender.mark();
        sender.round();
        assert_near(sender.window(), kept.into(), 3.0);
    }
}

#[test]
fn one_loss_after_a_pause_leaves_the_window() {
    let mut sender = Sender::settled(1000);
    let window = sender.window();
    sender.pause(3);
    sender.in_flight = 20;
    sender.lose_at(RTT);
    assert_eq!(sender.window(), window);
}

#[test]
fn noise_with_no_damage_gives_cwnd_no_more_room() {
    let mut sender = Sender::settled(3200);
    sender.path.noise = RTT / 5;
    sender.rounds(12);
    assert_eq!(sender.socket.cwnd, sender.window() + sender.window() / 32);
}

#[test]
fn a_pacer_that_falls_behind_speeds_up_unless_the_receiver_holds_it_back() {
    for (is_waiting, receivers_window, most) in [
        (true, u32::MAX, 8.0),
        (false, u32::MAX, 1.0),
        (true, 0, 1.0),
    ] {
        let mut sender = Sender::settled(1000);
        sender.socket.write_seq = sender
            .socket
            .snd_nxt
            .wrapping_add(1_000_000 * u32::from(is_waiting));
        (
            sender.socket.snd_wnd,
            sender.socket.clamp,
            sender.path.offered,
        ) = (receivers_window, 1000, 600);
        sender.rounds(12);
        assert_near(sender.paced_window(), most * 1000.0, 20.0);
        sender.path.offered = u32::MAX;
        sender.rounds(90);
        assert_near(sender.paced_window(), 1000.0, 20.0);
    }
}

#[test]
fn it_speeds_up_by_half_in_each_round_that_leaves_a_quarter_of_cwnd_unused() {
    let end_round = |sender: &mut Sender| {
        sender.socket.cwnd = 400;
        sender.end_round(0);
    };
    for (in_flight, rates) in [(290, [1.0, 1.5, 2.25, 3.375]), (310, [1.0; 4])] {
        let mut sender = Sender::settled(1000);
        sender.socket.clamp = 1000;
        sender.rounds(2);
        (sender.in_flight, sender.socket.snd_wnd) = (in_flight, u32::MAX);
        end_round(&mut sender);
        sender.socket.write_seq = sender.socket.snd_nxt.wrapping_add(1_000_000);
        for rate in rates {
            assert_near(sender.paced_window(), rate * 1000.0, 20.0);
            end_round(&mut sender);
        }
    }
}

#[test]
fn short_rounds_count_toward_the_five_minutes_at_their_true_length() {
    let mut sender = Sender::settled(1000);
    (sender.path.rtt, sender.path.offered) = (1000, 1);
    sender.rounds(295_000);
    assert_near(sender.window(), 1000.0, 10.0);
    sender.rounds(10_000);
    assert_near(sender.socket.cwnd, 500.0, 25.0);
}

#[test]
fn the_trace_tells_whether_the_flow_is_paced_and_only_of_an_undo_that_undid_something() {
    let mut sender = Sender::new(100_000, 0);
    for (rounds, pacing) in [(1, "off"), (6, "always")] {
        sender.rounds(rounds);
        sender.lose_at(RTT);
        assert_eq!(sender.socket.event.take().unwrap().pacing, pacing);
        sender.undo();
        assert_eq!(sender.socket.event, None);
    }
}
