// SPDX-License-Identifier: GPL-2.0

//! TAIMD against the equations of its paper.

use crate::assert_near;
use crate::cong::Algorithm;
use crate::fake::taimd_rs::{set_gains, Sender, Timed};
use crate::fake::NO_THRESHOLD;
use crate::taimd::{Gains, Real, DELTA_MILLI, K};

const ALPHA1: f64 = 0.259_81;
const ALPHA2: f64 = 0.086_60;
const BETA: f64 = 0.063_40;

fn real(number: Real) -> f64 {
    number.0 as f64 / Real::ONE.0 as f64
}

fn fair_share(sender: &Sender) -> f64 {
    real(sender.fair_share())
}

/// In avoidance at 1000 segments, after slow start has overshot.
fn at_1000(fast: bool) -> Sender {
    let mut sender = Sender::new(2000, NO_THRESHOLD, fast);
    assert_eq!(sender.window_after_losing(1), 1000);
    sender
}

/// The mean window and the swing over it, once a loss in every `interval` segments has settled.
fn steady_state(mut sender: Sender, interval: u32) -> (f64, f64) {
    let mut windows = Vec::new();
    for _ in 0..150 {
        windows.clear();
        for _ in 0..interval / 10 {
            sender.acknowledge(10);
            windows.push(f64::from(sender.socket.cwnd));
        }
        sender.window_after_losing(1);
    }
    let mean = windows.len() as f64 / windows.iter().map(|window| window.recip()).sum::<f64>();
    (mean, (windows[windows.len() - 1] - windows[0]) / mean)
}

#[test]
fn the_gains_follow_from_delta_and_k() {
    let usual = Gains::new(100, 3);
    for (gain, expected) in [
        (usual.alpha1, ALPHA1),
        (usual.alpha2, ALPHA2),
        (usual.beta, BETA),
    ] {
        assert_near(real(gain), expected, 3e-5);
    }
    for (milli, k) in DELTA_MILLI.flat_map(|milli| K.map(move |k| (milli, k))) {
        let (gains, delta, root) = (
            Gains::new(milli, k),
            f64::from(milli) / 1e3,
            f64::from(k).sqrt(),
        );
        assert_near(real(gains.alpha1), 1.5 * delta * root, 3e-5);
        assert_near(real(gains.alpha2), 1.5 * delta / root, 4e-5);
        assert_near(real(gains.beta), delta / (1.0 + 1.0 / root), 3e-5);
    }
    assert_eq!(Gains::new(0, 0), Gains::new(10, 1));
    assert_eq!(Gains::new(u32::MAX, u32::MAX), Gains::new(666, 16));
}

#[test]
fn the_window_grows_by_alpha1_to_the_fair_share_and_by_alpha2_beyond() {
    let mut sender = at_1000(false);
    let fair = 1000.0 / (1.0 - BETA);
    assert_near(fair_share(&sender), fair, 0.05);
    sender.rounds(200);
    assert_near(sender.socket.cwnd, 1000.0 + 200.0 * ALPHA1 - 0.5, 0.5);
    sender.rounds(800);
    let beyond = 1000.0 - (fair - 1000.0) / ALPHA1;
    assert_near(sender.socket.cwnd, fair + beyond * ALPHA2 - 0.5, 0.7);
}

#[test]
fn a_loss_leaves_all_but_beta_of_the_new_fair_share() {
    let mut sender = at_1000(false);
    sender.socket.cwnd = 1200;
    let fair = (ALPHA1.sqrt() * 1200.0 + ALPHA2.sqrt() * 1000.0) / (ALPHA1.sqrt() + ALPHA2.sqrt());
    assert_near(
        sender.window_after_losing(1),
        fair * (1.0 - BETA) - 0.5,
        0.5,
    );
    assert_near(fair_share(&sender), fair, 0.05);
}

#[test]
fn a_window_below_its_start_still_falls() {
    let mut sender = at_1000(false);
    (sender.socket.cwnd, sender.socket.ssthresh) = (100, 100);
    assert_eq!(sender.window_after_losing(1), 93);
}

#[test]
fn fractions_of_a_segment_outlive_a_loss() {
    // The second loss asks for 9 segments too, and so takes nothing more.
    for losses in [1, 2] {
        let mut sender = Sender::new(10, 2, false);
        assert_eq!(sender.window_after_losing(losses), 9);
        sender.rounds(2);
        assert_eq!(sender.socket.cwnd, 9);
        // 9.37 and three steps of 0.26.
        sender.rounds(1);
        assert_eq!(sender.socket.cwnd, 10);
    }
}

#[test]
fn growth_past_the_largest_window_is_not_saved_up() {
    let mut sender = Sender::new(NO_THRESHOLD, 2, false);
    sender.rounds(1000);
    sender.socket.cwnd = 10;
    assert!(sender.window_after_losing(1) <= 10);
}

#[test]
fn at_any_gains_the_mean_window_is_renos_and_the_swing_is_delta() {
    for (milli, k, fast) in [
        (100, 3, false),
        (100, 3, true),
        (50, 1, false),
        (300, 16, false),
    ] {
        let sender = Sender::new(250, 2, fast);
        set_gains(milli, k);
        let (mean, swing) = steady_state(sender, 60_000);
        // (3.4).
        assert_near(mean, (1.5 * 60_000.0f64).sqrt(), 6.0);
        assert_near(swing, f64::from(milli) / 1e3, 0.01);
    }
}

/// How far one round lifts W_F at a window of 100, after this many loss intervals of `segments`.
fn lift_after(losses: u32, segments: u32, fast: bool) -> f64 {
    let mut sender = Sender::new(100, 2, fast);
    set_gains(10, 3);
    for _ in 0..losses {
        sender.sack(segments);
        sender.socket.cwnd = 101;
        sender.window_after_losing(1);
    }
    set_gains(100, 3);
    sender.sack(if losses == 0 { segments } else { 0 });
    let before = fair_share(&sender);
    sender.rounds(1);
    fair_share(&sender) - before
}

#[test]
fn the_bias_acts_only_while_renos_window_is_out_of_an_epochs_reach() {
    // W_S is 94, 103, 112 and 21,000. An epoch reaches about 105, 106, 107 and 260,000.
    for (segments, lift) in [(5900, 0.0), (7100, 0.0), (8400, ALPHA1), (300_000_000, 0.0)] {
        assert_near(lift_after(40, segments, true), lift, 1e-4);
        assert_near(lift_after(40, segments, false), 0.0, 0.0);
    }
}

#[test]
fn an_interval_counts_by_a_quarter_even_before_it_ends() {
    // The history is of 6667 segments, and the bias needs about 7600.
    for losses in [0, 1] {
        assert_near(lift_after(losses, 9500, true), 0.0, 0.0);
        assert_near(lift_after(losses, 12_000, true), ALPHA1, 1e-4);
    }
}

#[test]
fn the_bias_needs_epochs_of_more_than_a_round() {
    for (segments, lifted) in [(0, false), (3, false), (16, true)] {
        let mut sender = Sender::new(1, 1, true);
        sender.sack(segments);
        sender.rounds(1);
        assert_eq!(fair_share(&sender) > 1.0, lifted);
    }
}

#[test]
fn the_bias_lifts_the_start_of_the_sawtooth_too() {
    let mut sender = Sender::new(100, 2, true);
    sender.sack(50_000);
    sender.rounds(100);
    let peak = 100.0 + 100.0 * ALPHA1;
    assert_near(sender.socket.cwnd, peak - 0.5, 0.5);
    assert_near(
        sender.window_after_losing(1),
        peak * (1.0 - BETA) - 0.5,
        0.5,
    );
}

#[test]
fn fast_convergence_is_faster() {
    let rounds_to_converge = |fast| {
        let mut flows = [Sender::new(190, 2, fast), Sender::new(10, 2, fast)];
        (1..).find(|_| {
            flows.iter_mut().for_each(|flow| flow.rounds(1));
            if flows[0].socket.cwnd + flows[1].socket.cwnd > 200 {
                flows
                    .iter_mut()
                    .for_each(|flow| _ = flow.window_after_losing(1));
            }
            5 * flows[1].socket.cwnd >= 4 * flows[0].socket.cwnd
        })
    };
    let (fast, slow): (u32, u32) = (
        rounds_to_converge(true).unwrap(),
        rounds_to_converge(false).unwrap(),
    );
    assert!(4 * fast < 3 * slow, "{fast} and {slow}");
}

#[test]
fn heavy_loss_leaves_what_got_through_but_at_least_half() {
    for (lost, left) in [(1, 936), (65, 936), (66, 935), (301, 700), (5000, 500)] {
        let mut sender = at_1000(false);
        assert_eq!(sender.window_after_losing(lost), left);
        assert_near(
            fair_share(&sender),
            (f64::from(left) + 0.5) / (1.0 - BETA),
            0.6,
        );
        // Those losses are paid for.
        assert!(sender.window_after_losing(1) > left * 9 / 10);
    }
}

#[test]
fn it_is_not_paced_once_over_half_of_the_flight_is_lost() {
    for (lost, is_lost) in [(500, false), (501, true)] {
        let mut sender = at_1000(false);
        sender.find_lost(lost);
        assert_eq!(sender.socket.paced, !is_lost);
    }
}

#[test]
fn a_loss_lowers_cwnd_even_if_the_paper_takes_only_a_fraction_of_a_segment() {
    let mut sender = Sender::new(5, 2, false);
    sender.rounds(8);
    assert_eq!(sender.window_after_losing(1), 4);
    sender.rounds(1);
    assert_eq!(sender.socket.cwnd, 5, "the rest of the segment is kept");
}

#[test]
fn a_passing_disorder_forgets_no_loss() {
    let mut sender = at_1000(false);
    sender.socket.lost = sender.socket.lost.wrapping_add(300);
    for sacked in [1, 0] {
        sender.socket.sacked_out = sacked;
        sender.sack(1);
    }
    assert_eq!(sender.window_after_losing(1), 700);
}

#[test]
fn a_timeout_halves_once() {
    let mut sender = at_1000(false);
    let mut resending = sender;
    resending.lower_mss(1200);
    assert_eq!(
        resending.socket.ssthresh, 1000,
        "a smaller MTU is no timeout"
    );
    for _ in 0..3 {
        sender.time_out();
        assert_eq!(sender.socket.ssthresh, 500);
    }
    sender.rounds(9);
    assert_eq!(sender.socket.cwnd, 500);
    assert_near(fair_share(&sender), 500.0 / (1.0 - BETA), 0.05);
}

#[test]
fn undo_restores_everything() {
    let mut sender = at_1000(true);
    sender.rounds(300);
    let mut spared = sender;
    sender.find_lost(400);
    sender.sack(0);
    sender.undo();
    for flow in [&mut sender, &mut spared] {
        flow.rounds(3000);
        flow.window_after_losing(1);
    }
    assert_eq!(
        (sender.socket.cwnd, fair_share(&sender)),
        (spared.socket.cwnd, fair_share(&spared))
    );
}

#[test]
fn a_flow_taken_over_in_recovery_has_nothing_to_undo() {
    let mut sender = Sender::new(100, 2, true);
    sender.hook(|state, socket| state.undo_cwnd(socket));
    assert_near(fair_share(&sender), 100.0, 0.0);
    assert_eq!(sender.window_after_losing(21), 80);
}

#[test]
fn slow_start_doubles_and_carries_the_fair_share_along() {
    let mut sender = Sender::new(10, 100, false);
    sender.rounds(3);
    assert_eq!((sender.socket.cwnd, fair_share(&sender)), (80, 80.0));
    // 20 segments end slow start, and the rest are all but one of a round.
    sender.acknowledge(20 + 99);
    set_gains(666, 4);
    assert_eq!(sender.socket.cwnd, 100);
    sender.acknowledge(1);
    assert_eq!(sender.socket.cwnd, 101);
}

#[test]
fn a_window_that_is_not_in_use_or_at_its_clamp_stays() {
    for (limited, clamp) in [(false, u32::MAX), (true, 50)] {
        for ssthresh in [2, NO_THRESHOLD] {
            let mut sender = Sender::new(50, ssthresh, true);
            (sender.limited, sender.socket.clamp) = (limited, clamp);
            sender.rounds(100);
            assert_eq!(sender.socket.cwnd, 50);
        }
    }
}

#[test]
fn users_see_the_fair_share_and_the_least_rtt() {
    let mut sender = Sender::new(100, 2, false);
    sender.socket.set_smoothed_rtt(1_000_000);
    for rtt_us in [-1, 900, 0, 700, 800] {
        sender.socket.rack_rtt = rtt_us as u32;
        sender.sack(0);
    }
    assert_eq!(sender.socket.published, (sender.fair_share().floor(), 700));
    sender.window_after_losing(1);
    sender.socket.cwnd = 120;
    sender.window_after_losing(1);
    sender.rounds(1);
    assert_eq!(sender.socket.published, (sender.fair_share().floor(), 700));
}

#[test]
fn the_zero_state_backs_off_and_grows() {
    let mut sender = Sender::new(100, 2, true);
    sender.state = Timed::default();
    sender.socket.lost = 0;
    assert_eq!(sender.window_after_losing(1), 59);
    sender.rounds(4);
    assert_eq!(sender.socket.cwnd, 60);
    assert_eq!(Sender::new(1, 1, true).window_after_losing(1), 2);
}

#[test]
fn the_least_rtt_is_kept_for_the_events() {
    let mut sender = Sender::new(10, 2, false);
    for rtt_us in [900, 700, -1, 800] {
        sender.socket.rack_rtt = rtt_us as u32;
        sender.sack(0);
    }
    assert_eq!(sender.signal().unwrap().rtt_min, 700);
}

#[test]
fn a_mark_halves_only_if_no_round_has_passed_since_the_last_episode() {
    for (short_of_two_windows, is_halved) in [(1, true), (0, false)] {
        let mut sender = at_1000(false);
        sender.sack(5000);
        let cwnd = sender.window_after_mark();
        assert!(cwnd > 900);
        sender.sack(2 * cwnd - short_of_two_windows);
        assert_eq!(sender.window_after_mark() == cwnd / 2, is_halved);
    }
}

#[test]
fn a_tail_probe_or_a_drop_in_this_host_just_after_a_mark_does_not_halve() {
    for signal in [Sender::confirm_probe, Sender::drop_locally] {
        let mut sender = at_1000(false);
        sender.sack(5000);
        let cwnd = sender.window_after_mark();
        sender.sack(1);
        signal(&mut sender).unwrap();
        assert!(sender.socket.ssthresh > cwnd * 9 / 10);
    }
}
