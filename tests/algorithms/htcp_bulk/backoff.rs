// SPDX-License-Identifier: GPL-2.0

//! Which signals `htcp_bulk` takes for congestion, and what it keeps.

use crate::assert_near;
use crate::bulk::Rule;
use crate::cong::Algorithm;
use crate::fake::htcp_bulk::{disable, parameters, Sender, RTT};
use crate::fake::linux::{Ack, Echo};
use crate::fake::NO_THRESHOLD;

const QUEUED: u32 = RTT + RTT / 10;

#[track_caller]
fn assert_keeps(sender: &mut Sender, share: f64, signal: impl FnOnce(&mut Sender)) {
    let before = f64::from(sender.window());
    signal(sender);
    assert_near(sender.window(), share * before, 1.0 + before / 500.0);
}

/// With a pipe that differs from the last backoff's, as it does among other flows.
fn among_others(window: u32) -> Sender {
    let mut sender = Sender::settled(window);
    sender.path.bdp = window + window / 50 + 2;
    let mut rounds = 0..10_000;
    while sender.window() < sender.path.bdp {
        rounds.next().expect("W grows");
        sender.round();
    }
    sender
}

#[test]
fn a_loss_with_no_queue_is_tolerated_and_traced_once() {
    let mut sender = Sender::settled(1000);
    assert_keeps(&mut sender, 1.0, |it| it.lose_at(RTT + RTT / 64));
    assert_eq!(sender.socket.event.take().unwrap().reason, "tolerated");
    sender.lose_more(1);
    assert_eq!(sender.socket.event.take(), None);
}

#[test]
fn a_loss_with_a_queue_keeps_the_pipe_between_half_and_nine_tenths() {
    for (bdp, kept) in [(300, 500), (700, 700), (960, 900)] {
        let mut sender = Sender::taking_over(1000, 2, bdp, 1000);
        sender.round();
        sender.lose(1);
        assert_eq!(sender.cause(), Some("queue"));
        assert_near(sender.window(), kept.into(), 30.0);
        let seen = sender.socket.event.unwrap();
        assert_eq!((seen.ssthresh, seen.rtt_min), (sender.window(), RTT));
    }
}

#[test]
fn the_limit_follows_the_parameter_the_window_and_the_cause() {
    let queue = |it: &mut Sender| it.lose_at(QUEUED);
    assert_keeps(&mut among_others(1000), 0.9, queue);
    assert_keeps(&mut among_others(200), 0.8, queue);
    assert_keeps(&mut among_others(1000), 0.8, Sender::mark);
    for (window, signal) in [
        (1000, queue as fn(&mut Sender)),
        (200, queue),
        (1000, Sender::mark),
    ] {
        let mut sender = among_others(window);
        parameters::BETA_MAX_MILLI.set(600);
        assert_keeps(&mut sender, 0.6, signal);
    }
    let mut sender = among_others(1000);
    disable(Rule::KeepPipe as u32);
    assert_keeps(&mut sender, 0.5, queue);
}

#[test]
fn a_flood_is_a_burst_of_four_packets_beyond_one_in_64() {
    // A packet is a millisecond's worth, and 2 to 64 segments. A small window bears only a quarter of itself.
    for (window, most) in [(20, 5), (64, 9), (1000, 95), (10_000, 412)] {
        for (lost, is_flood) in [(most, false), (most + 1, true)] {
            let mut sender = Sender::taking_over(window, 2, 100_000, 0);
            sender.lose(lost);
            assert_eq!(
                sender.cause() == Some("flood"),
                is_flood,
                "{window}, {lost}"
            );
        }
    }
}

#[test]
fn steady_loss_is_congestion_above_the_tolerance() {
    for (milli, one_in, is_congestion) in [
        (None, 70, false),
        (None, 55, true),
        (Some(125), 9, false),
        (Some(125), 7, true),
        (Some(2), 600, false),
        (Some(2), 300, true),
    ] {
        let mut sender = Sender::taking_over(2000, 2, 100_000, 0);
        milli.inspect(|&milli| parameters::LOSS_TOLERANCE_MILLI.set(milli));
        sender.socket.clamp = 2000;
        for _ in 0..100 {
            sender.round();
            sender.lose(sender.window() / one_in);
        }
        assert_eq!(sender.socket.backoffs > 0, is_congestion, "{one_in}");
    }
}

#[test]
fn a_small_windows_allowance_of_losses_is_not_rounded_away() {
    for (apart, is_congestion) in [(4, false), (2, true)] {
        let mut sender = Sender::taking_over(20, 2, 100_000, 0);
        sender.socket.clamp = 20;
        for _ in 0..100 {
            sender.rounds(apart);
            sender.lose(1);
        }
        assert_eq!(sender.socket.backoffs > 0, is_congestion, "{apart}");
    }
}

#[test]
fn the_undo_of_a_timeout_never_takes_a_mark_back() {
    for signals in [
        [Sender::echo, Sender::time_out],
        [Sender::time_out, Sender::echo],
    ] {
        let mut sender = Sender::settled(1000);
        let marked = 0.8 * f64::from(sender.window());
        sender.lose_at(RTT);
        signals.iter().for_each(|signal| signal(&mut sender));
        // Linux would undo this, as the echo came within an episode.
        let cwnd = sender.hook(|state, socket| state.undo_cwnd(socket)).get();
        assert_near(cwnd, marked, 3.0);
        assert_near(sender.window(), marked, 3.0);
    }
}

#[test]
fn late_segments_are_no_flood() {
    for (has_reordered, backoffs) in [(true, 0), (false, 1)] {
        let mut sender = Sender::taking_over(10_000, 2, 100_000, 0);
        sender.socket.reord_seen = has_reordered.into();
        sender.lose(800);
        assert_eq!(sender.socket.backoffs, backoffs);
    }
    // More duplicates than losses do not wrap into a flood.
    let mut sender = Sender::settled(1000);
    sender.socket.dsack_dups += 6;
    sender.lose(1);
    assert_eq!(sender.cause(), None);
}

#[test]
fn an_ack_that_is_too_soon_for_a_retransmission_ends_no_round() {
    for (ack_interval, backoffs) in [(RTT - 1, 1), (RTT, 2)] {
        let mut sender = Sender::settled(1000);
        sender.lose_at(QUEUED);
        let ack = Ack {
            rate: (sender.socket.delivered, 1, 2 * RTT as i32),
            ack_interval: Some(ack_interval),
            ..Ack::of(1)
        };
        sender.take(ack, 0);
        sender.lose_at(QUEUED);
        assert_eq!(sender.socket.backoffs, backoffs);
    }
}

#[test]
fn signals_within_a_round_are_one_event_and_the_gravest_counts() {
    let mut sender = among_others(1000);
    assert_keeps(&mut sender, 0.9, |it| {
        (0..5).for_each(|_| it.lose_at(QUEUED))
    });
    assert_keeps(&mut sender, 0.8 / 0.9, Sender::echo);
    // A timeout halves what the mark has left, so that its undo cannot take the mark back.
    assert_keeps(&mut sender, 0.5, Sender::time_out);
    assert_keeps(&mut sender, 1.0, Sender::time_out);
    assert_eq!(sender.socket.backoffs, 3);
}

#[test]
fn the_ack_that_begins_a_recovery_and_reports_a_mark_is_one_backoff() {
    let mut sender = Sender::settled(1000);
    let ack = Ack {
        echo: Some(Echo::Accurate(1)),
        ..Ack::of(1)
    };
    assert_keeps(&mut sender, 0.8, |it| it.take(ack, 1));
    sender.rounds(3);
    assert_eq!(sender.socket.backoffs, 1);
}

#[test]
fn lasting_marks_halve_the_window_in_each_round() {
    let mut sender = Sender::settled(1000);
    assert_keeps(&mut sender, 0.8, Sender::mark);
    for _ in 0..3 {
        assert_keeps(&mut sender, 1.0, Sender::echo);
        sender.round();
        assert_keeps(&mut sender, 0.5, Sender::mark);
        assert_eq!(sender.cause(), Some("lasting_marks"));
    }
    sender.rounds(3);
    sender.mark();
    assert_eq!(sender.cause(), Some("mark"));
}

#[test]
fn a_classic_echo_that_linux_has_not_answered_is_one_mark() {
    for answer in [Sender::recover, |it: &mut Sender| it.lose(1)] {
        let mut sender = Sender::settled(1000);
        sender.stays_in_recovery = true;
        sender.lose(1);
        for _ in 0..4 {
            sender.echo();
            sender.round();
        }
        answer(&mut sender);
        for _ in 0..2 {
            sender.echo();
            assert_eq!(sender.socket.backoffs, 1);
            sender.round();
        }
        sender.echo();
        assert_eq!(sender.cause(), Some("lasting_marks"));
    }
}

#[test]
fn a_mark_in_a_recovery_does_not_hide_a_later_one() {
    let mut sender = Sender::settled(1000);
    sender.lose(1);
    sender.echo();
    sender.rounds(5);
    assert_keeps(&mut sender, 0.8, Sender::mark);
}

#[test]
fn each_new_timeout_halves_the_window() {
    let mut sender = Sender::settled(1000);
    for _ in 0..2 {
        assert_keeps(&mut sender, 0.5, Sender::time_out);
        sender.rounds(4);
        assert!(sender.socket.cwnd <= 16);
    }
}

#[test]
fn slow_start_after_a_timeout_goes_on_through_one_loss_but_not_a_flood() {
    let mut sender = Sender::settled(2000);
    sender.time_out();
    sender.rounds(5);
    let mut flooded = sender.clone();
    assert_keeps(&mut sender, 1.0, |it| it.lose(1));
    flooded.lose(12);
    flooded.rounds(1);
    assert!(flooded.window() <= 10, "{}", flooded.window());
}

#[test]
fn a_loss_near_the_end_of_a_first_reply_leaves_the_window() {
    let mut sender = Sender::new(100_000, 0);
    sender.rounds(6);
    sender.lose_at(QUEUED);
    sender.round();
    assert!(sender.socket.cwnd >= 640 && sender.socket.ssthresh == NO_THRESHOLD);
}

#[test]
fn an_undo_leaves_no_trace_of_the_event() {
    let signals: [fn(&mut Sender); 3] =
        [|it| it.lose_at(QUEUED), |it| it.lose(500), Sender::time_out];
    for signal in signals {
        for rounds in [0, 1] {
            let mut sender = Sender::settled(1000);
            sender.rounds(30);
            let mut untouched = sender.clone();
            signal(&mut sender);
            sender.rounds(rounds);
            sender.undo();
            assert!(sender.socket.cwnd >= untouched.window());
            let seen = |it: &mut Sender| {
                it.lose_at(RTT);
                let seen = it.socket.event.unwrap();
                (seen.reason, seen.cwnd, seen.delta, seen.alpha)
            };
            assert_eq!(seen(&mut sender), seen(&mut untouched));
        }
    }
}

#[test]
fn an_undo_returns_to_slow_start() {
    let mut sender = Sender::new(100_000, 0);
    sender.rounds(6);
    sender.time_out();
    sender.undo();
    sender.round();
    assert_eq!(sender.socket.cwnd, 1280);
}

#[test]
fn neither_a_mark_nor_an_earlier_recoverys_backoff_is_undone() {
    // Linux's own undo sets ssthresh, so that shows W again only after a round.
    let assert_stays = |mut sender: Sender| {
        let before = f64::from(sender.window());
        sender.undo();
        sender.round();
        assert_near(sender.window(), before, before / 50.0);
    };
    for rounds in [0, 1] {
        let mut sender = Sender::settled(1000);
        sender.stays_in_recovery = true;
        sender.lose(1);
        sender.echo();
        // Linux would undo this second recovery, which has had no echo.
        sender.recover();
        sender.lose(1);
        sender.rounds(rounds);
        assert_stays(sender);
    }
    let mut sender = among_others(1000);
    sender.lose_at(QUEUED);
    sender.rounds(3);
    sender.lose_at(RTT);
    assert_stays(sender);
}

#[test]
fn a_drop_in_this_host_is_judged_as_a_loss() {
    for (rtt, cause) in [(RTT, None), (QUEUED, Some("queue"))] {
        let mut sender = Sender::settled(1000);
        sender.socket.rack_rtt = rtt;
        sender.tcp_enter_cwr();
        sender.take(Ack::of(0), 0);
        assert_eq!(sender.cause(), cause);
    }
}

#[test]
fn no_run_of_floods_stalls_it() {
    let mut sender = Sender::new(300_000, 3000);
    sender.rounds(30);
    for _ in 0..100 {
        sender.lose(sender.window());
        sender.round();
    }
    assert!(sender.window() < 10);
    sender.rounds(100);
    assert!(sender.window() > 250_000, "{}", sender.window());
}

#[test]
fn a_slow_start_that_cannot_use_its_window_still_hears_loss_with_a_queue() {
    for (rtt, offered, cause) in [
        (RTT, 100, None),
        (QUEUED, 100, Some("queue")),
        (QUEUED, u32::MAX, None),
    ] {
        let mut sender = Sender::new(100_000, 0);
        (sender.path.rtt, sender.path.offered) = (rtt, offered);
        sender.rounds(if offered == 100 { 30 } else { 8 });
        sender.in_flight = sender.socket.cwnd.min(offered);
        sender.lose(1);
        assert_eq!(sender.cause(), cause, "{rtt}, {offered}");
    }
}

#[test]
fn the_pipe_is_the_best_of_two_rounds_and_is_measured_again_after_the_event() {
    let mut sender = Sender::taking_over(1000, 2, 800, 1000);
    disable(Rule::Drain as u32);
    sender.socket.clamp = 1000;
    sender.rounds(3);
    sender.path.bdp = 600;
    let mut later = sender.clone();
    sender.round();
    sender.lose(1);
    assert_near(sender.window(), 800.0, 2.0);

    later.rounds(3);
    later.lose(1);
    assert_near(later.window(), 600.0, 2.0);
    later.path.bdp = 700;
    let rate = (later.socket.delivered.wrapping_sub(1), 700, RTT as i32);
    later.take(Ack { rate, ..Ack::of(0) }, 0);
    later.round();
    assert_near(later.window(), 700.0, 2.0);
}

#[test]
fn a_loss_in_the_round_after_a_mark_is_no_lasting_mark() {
    let mut sender = Sender::settled(1000);
    sender.mark();
    sender.round();
    sender.lose(1);
    assert_eq!(sender.socket.backoffs, 1);
}

#[test]
fn reordering_excuses_no_more_than_a_16th() {
    let mut sender = Sender::taking_over(10_000, 2, 100_000, 0);
    sender.socket.reord_seen = 1;
    sender.lose(900);
    assert_eq!(sender.cause(), Some("flood"));
}

#[test]
fn without_sack_only_a_single_loss_with_no_queue_is_tolerated_and_nothing_is_probed() {
    let mut sender = Sender::settled(1000);
    sender.socket.lacks_sack = true;
    disable(Rule::Regain as u32);
    sender.rounds(80);
    assert!(sender.window() < 1250, "{}", sender.window());
    assert_keeps(&mut sender.clone(), 0.9, |it| it.lose_at(QUEUED));
    assert_keeps(&mut sender, 1.0, |it| it.lose_at(RTT));
    assert_keeps(&mut sender, 0.9, |it| it.lose_more(1));
}

#[test]
fn without_sack_a_recovery_is_one_event_and_a_long_one_is_left_to_the_timer() {
    let mut sender = Sender::settled(1000);
    sender.socket.lacks_sack = true;
    sender.lose_at(QUEUED);
    let window = sender.window();
    for round in 1..=8 {
        assert!(
            sender.socket.cwnd >= window && sender.socket.backoffs == 1,
            "{round}"
        );
        sender.end_round(1);
    }
    assert_eq!(sender.socket.cwnd, 1);
}

#[test]
fn with_sack_a_backoff_ends_with_its_round_although_holes_are_left() {
    let mut sender = Sender::settled(1000);
    sender.lose_at(QUEUED);
    sender.end_round(1);
    sender.lose_at(QUEUED);
    assert_eq!(sender.socket.backoffs, 2);
}
