// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` keeps its own queue short, and competes for one that is not its own.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};
use crate::fake::linux::Ack;

pub(super) const ONLY_ALPHA: u32 = Rule::Probe as u32 | Rule::Regain as u32;

/// W is held at `window`, in a buffer that nothing overflows. No drain has begun yet.
pub(super) fn holding(window: u32, bdp: u32, rtt: u32) -> Sender {
    let mut sender = Sender::taking_over(window, 2, bdp, 100 * bdp);
    (sender.path.rtt, sender.socket.min_rtt, sender.socket.clamp) = (rtt, rtt, window);
    sender.socket.set_smoothed_rtt(rtt);
    sender.init();
    sender
}

/// Runs until the next drain has begun, if one does within a minute or two.
pub(super) fn next_drain(sender: &mut Sender) -> Option<u64> {
    (0..1000).find_map(|_| {
        sender.socket.event = None;
        sender.round();
        (sender.cause() == Some("delay")).then_some(sender.socket.now)
    })
}

pub(super) fn is_undone(sender: &Sender) -> bool {
    sender.socket.event.is_some_and(|event| !event.is_backoff())
}

/// A flow of 1000 segments that knows its path, and has met a rival of that size.
fn beside(rival: u32) -> Sender {
    let mut sender = holding(1000, 1000, RTT);
    sender.rounds(3);
    sender.path.rival = rival;
    sender
}

#[test]
fn alone_it_keeps_the_link_full_with_a_short_queue() {
    let queues = |disabled: u32| {
        let mut sender = Sender::new(1000, 5000);
        disable(disabled);
        sender.rounds(40);
        let windows = Vec::from_iter((0..2000).map(|_| (sender.round(), sender.window()).1));
        assert_eq!(sender.rtt_min(), RTT);
        (
            *windows.iter().min().unwrap(),
            windows.iter().sum::<u32>() / 2000,
        )
    };
    let (least, mean) = queues(0);
    assert!(least > 960 && mean < 1200, "{least}, {mean}");
    assert!(queues(Rule::Drain as u32).1 > 3000);
    assert_eq!(
        queues(8 | 2048 | 4096 | 8192),
        (least, mean),
        "the bits of deleted rules do nothing"
    );
}

#[test]
fn the_allowance_is_a_quarter_of_the_rtt_but_at_least_4_ms_and_five_segments() {
    for (bdp, rtt, allowed, too_much) in [
        (1000, RTT, 1240, 1260),
        (1000, 8000, 1480, 1520),
        (8, RTT, 11, 12),
    ] {
        assert_eq!(
            next_drain(&mut holding(allowed, bdp, rtt)),
            None,
            "{allowed}"
        );
        assert!(
            next_drain(&mut holding(too_much, bdp, rtt)).is_some(),
            "{too_much}"
        );
    }
}

#[test]
fn it_leaves_half_of_a_shallow_buffer_and_allows_for_noise() {
    for (overflow, noise, window, drains) in [
        (Some(1300), 0, 1140, false),
        (Some(1300), 0, 1160, true),
        (None, 5000, 1250, false),
        (None, 5000, 1300, true),
    ] {
        let mut sender = holding(overflow.unwrap_or(1000), 1000, RTT);
        disable(Rule::Drain as u32);
        sender.path.noise = noise;
        sender.rounds(40);
        overflow.inspect(|_| sender.lose(1));
        sender.socket.clamp = window;
        sender.rounds(if overflow.is_some() { 60 } else { 400 });
        disable(0);
        sender.socket.backoffs = 0;
        sender.rounds(10);
        assert_eq!(sender.socket.backoffs > 0, drains, "{window}");
    }
}

#[test]
fn a_buffer_that_no_longer_overflows_is_forgotten() {
    let mut sender = holding(1200, 1000, RTT);
    disable(Rule::Drain as u32);
    sender.rounds(40);
    sender.lose(1);
    sender.rounds(1200);
    disable(0);
    assert_eq!((next_drain(&mut sender), sender.window()), (None, 1200));
}

#[test]
fn a_link_that_swings_is_allowed_more_up_to_twice_its_rtt() {
    for (swing, window, drains) in [
        (35, 1270, false),
        (35, 1550, true),
        (400, 2400, false),
        (400, 3300, true),
    ] {
        let mut sender = holding(window, 1000, RTT);
        let mut swing_for = |rounds: u32, disabled: u32| {
            disable(disabled);
            for round in 0..rounds {
                sender.path.bdp = 1000 + round % 2 * swing;
                sender.round();
            }
        };
        swing_for(200, Rule::Drain as u32);
        swing_for(40, 0);
        assert_eq!(sender.socket.backoffs > 0, drains, "{swing}, {window}");
    }
}

#[test]
fn a_queue_that_keeps_emptying_is_not_drained() {
    for (apart, drains) in [(3, false), (4, true)] {
        let mut sender = holding(1000, 100_000, RTT);
        for round in 0..200 {
            sender.path.rtt = if round % apart == 0 { RTT } else { 5 * RTT };
            sender.round();
        }
        assert_eq!(sender.socket.backoffs > 0, drains, "{apart}");
    }
}

#[test]
fn a_drain_goes_just_under_the_pipe_and_its_epoch_begins_at_the_pipe() {
    let mut sender = holding(3000, 1000, RTT);
    disable(ONLY_ALPHA);
    next_drain(&mut sender).unwrap();
    let event = sender.socket.event.unwrap();
    assert_eq!(event.cwnd, 3000);
    assert_near(event.ssthresh, 968.0, 3.0);
    assert_near(sender.paced_window(), 968.0, 3.0);
    sender.undo();
    sender.round();
    assert_near(sender.window(), 968.0, 3.0);
    assert_near(sender.paced_window(), 968.0, 3.0);
    sender.round();
    assert_near(sender.window(), 1000.0, 32.0);
}

#[test]
fn a_drain_leaves_a_small_pipe_full_to_within_a_segment() {
    for pipe in [6, 8, 20, 31] {
        let mut sender = holding(4 * pipe, pipe, RTT);
        disable(ONLY_ALPHA);
        next_drain(&mut sender).unwrap();
        let left = sender.socket.event.unwrap().ssthresh;
        assert!((pipe - 1..=pipe).contains(&left), "{left} of {pipe}");
    }
}

#[test]
fn on_a_short_path_the_epoch_fills_part_of_the_allowance() {
    let mut sender = holding(4000, 1000, 4000);
    next_drain(&mut sender).unwrap();
    sender.rounds(2);
    assert_near(sender.window(), 1600.0, 50.0);
}

#[test]
fn a_rivals_queue_undoes_the_drain_and_a_loss_then_keeps_four_fifths() {
    let mut sender = beside(3000);
    next_drain(&mut sender).unwrap();
    assert_near(sender.window(), 242.0, 3.0);
    sender.rounds(3);
    assert!(is_undone(&sender));
    assert_near(sender.paced_window(), 250.0, 3.0);
    assert_eq!((sender.window(), sender.rtt_min()), (1000, RTT));
    disable(Rule::Drain as u32);
    sender.rounds(5);
    sender.lose_at(5 * RTT);
    assert_near(sender.window(), 800.0, 1.0);

    disable(0);
    sender.path.rival = 0;
    sender.socket.clamp = 3000;
    sender.rounds(400);
    assert!(sender.window() < 1400, "{}", sender.window());
}

#[test]
fn a_flow_that_started_into_its_own_queue_finds_the_true_rtt_min() {
    let mut sender = holding(3000, 1000, RTT);
    sender.socket.min_rtt = 2 * RTT;
    sender.init();
    sender.rounds(800);
    assert!(
        sender.rtt_min() == RTT && sender.window() < 1350,
        "{}",
        sender.window()
    );
}

#[test]
fn each_drain_that_fails_doubles_the_period_up_to_16_times_and_16_seconds() {
    // Beside this rival a round takes three times the path's RTT, and a drain about eight.
    // From the second on, the refill adds two rounds of nearly three.
    for (rtt, periods) in [
        (RTT / 5, [0.8, 1.6, 3.2, 6.4, 6.4]),
        (4 * RTT, [3.6, 7.2, 14.4, 16.0, 16.0]),
    ] {
        let mut sender = holding(1000, 1000, rtt);
        sender.rounds(3);
        sender.path.rival = 2000;
        let times = [(); 6].map(|()| next_drain(&mut sender).unwrap());
        for ((pair, period), length) in times.windows(2).zip(periods).zip([8, 13, 13, 13, 13]) {
            let waited = (pair[1] - pair[0]) as u32 - length * rtt;
            assert_near(waited, period * 1e6, f64::from(4 * rtt));
        }
    }
}

#[test]
fn a_drain_goes_on_while_the_queue_falls_and_ends_well_if_little_is_left() {
    for (leaving, is_ours) in [
        (&[0, 600, 600, 600, 300][..], true),
        (&[0, 600, 0, 1500, 0], false),
    ] {
        let mut sender = beside(3000);
        next_drain(&mut sender).unwrap();
        let drained = sender.window();
        for segments in leaving {
            assert!(sender.window() == drained || !is_ours);
            sender.path.rival -= segments;
            sender.round();
        }
        assert_eq!(sender.window() < 400, is_ours, "{}", sender.window());
    }
}

#[test]
fn an_overflow_in_a_drain_is_taken_once_from_what_its_undo_restores() {
    let mut sender = beside(3000);
    next_drain(&mut sender).unwrap();
    for _ in 0..3 {
        assert_near(sender.window(), 242.0, 3.0);
        sender.lose_at(5 * RTT);
        sender.round();
    }
    assert!(is_undone(&sender));
    assert_near(sender.window(), 500.0, 3.0);
}

#[test]
fn a_flood_ends_a_drain() {
    let mut sender = beside(3000);
    next_drain(&mut sender).unwrap();
    sender.lose(200);
    assert_eq!(sender.cause(), Some("flood"));
    assert_near(sender.window(), 242.0, 3.0);
}

/// It shares a queue of a fifth of the RTT, which is too short for it to lead a drain.
pub(super) fn sharing(rtt: u32) -> Sender {
    let mut sender = holding(600, 1000, rtt);
    sender.rounds(3);
    sender.path.rival = 600;
    sender.rounds(40);
    sender
}

/// Whether a drain follows when the rival's window falls by so much.
pub(super) fn joins(mut sender: Sender, fall: u32) -> bool {
    (sender.path.rival, sender.socket.event) = (sender.path.rival - fall, None);
    let backoffs = sender.socket.backoffs;
    sender.rounds(2);
    sender.socket.backoffs > backoffs
}

#[test]
fn it_joins_a_drain_when_a_lasting_queue_falls_by_a_64th_of_the_rtt() {
    assert!(joins(sharing(RTT), 25) && !joins(sharing(RTT), 15));
    let mut hardly_queued = sharing(RTT);
    for rival in (475..600).rev().step_by(5) {
        hardly_queued.path.rival = rival;
        hardly_queued.round();
    }
    assert!(hardly_queued.socket.backoffs == 0 && !joins(hardly_queued, 60));
}

#[test]
fn it_joins_no_drain_just_after_another() {
    for (rounds, expected) in [(6, false), (20, true)] {
        let mut sender = sharing(2 * RTT / 5);
        sender.path.rival = 500;
        sender.rounds(3);
        sender.path.rival = 600;
        sender.rounds(1 + rounds);
        assert_eq!(joins(sender, 60), expected, "{rounds}");
    }
}

#[test]
fn a_latecomer_joins_when_its_rtt_min_falls_and_drains_for_as_long_as_it_does() {
    let mut sender = holding(1000, 1000, RTT);
    (sender.path.rival, sender.socket.min_rtt) = (2000, 3 * RTT);
    sender.socket.set_smoothed_rtt(3 * RTT);
    sender.init();
    sender.rounds(20);
    assert!(sender.socket.backoffs == 0 && joins(sender.clone(), 500));
    let mut windows = Vec::new();
    for rival in [1500, 1000, 500, 0] {
        sender.path.rival = rival;
        sender.round();
        windows.push(sender.window());
    }
    assert!(
        windows.is_sorted_by(|a, b| a >= b) && windows[3] < 300,
        "{windows:?}"
    );
    sender.rounds(6);
    // It had a third of the link, and has it still.
    assert!(
        sender.rtt_min() == RTT && sender.window() > 320,
        "{}",
        sender.window()
    );
}

#[test]
fn a_link_that_slows_in_steps_is_allowed_more_queue() {
    let mut sender = Sender::new(1000, 20_000);
    sender.rounds(100);
    let mut queues = Vec::new();
    for period in (8..16).cycle().take(400) {
        // It recovers so gently that its falls alone would allow no more than a quarter of the RTT.
        for round in 0..period {
            sender.path.bdp = 800 + 200 * round / period;
            sender.round();
            queues.push(1000 * sender.window() / sender.path.bdp);
        }
    }
    let mean = queues.iter().sum::<u32>() / queues.len() as u32;
    assert!((1300..1600).contains(&mean), "{mean}");
}

#[test]
fn no_series_of_drains_takes_more_than_the_queue() {
    let mut sender = holding(1000, 1000, RTT);
    for round in 0..4000 {
        sender.path.rival = if round % 23 < 12 { 400 } else { 0 };
        sender.socket.clamp = u32::MAX;
        let (before, backoffs) = (sender.window(), sender.socket.backoffs);
        sender.round();
        let unqueued = before * 1000 / (before + 400).max(1000);
        let has_drained = sender.socket.backoffs > backoffs;
        assert!(
            !has_drained || sender.window() >= unqueued * 89 / 100,
            "{round}"
        );
        assert!(sender.window() > 400, "{round}: {}", sender.window());
    }
}

#[test]
fn a_drain_does_not_begin_on_the_ack_that_changes_the_mss() {
    let mut sender = holding(3000, 1000, RTT);
    disable(Rule::Drain as u32);
    sender.rounds(20);
    disable(0);
    sender.socket.mss -= 8;
    let rate = (sender.socket.delivered, 1000, RTT as i32);
    sender.take(Ack { rate, ..Ack::of(1) }, 0);
    assert_eq!((sender.socket.backoffs, sender.window()), (0, 3000));
}

#[test]
fn alone_it_gains_20_segments_a_second_as_a_drain_becomes_due_whatever_its_rtt() {
    for rtt in [RTT / 2, RTT] {
        // The rival makes each round a twentieth longer.
        for (rival, millis, gain) in [(0, 400, 18.0), (50, 400, 4.7), (50, 800, 18.3)] {
            let mut sender = holding(3000, 1000, rtt);
            disable(ONLY_ALPHA);
            next_drain(&mut sender).unwrap();
            sender.rounds(2);
            sender.path.rival = rival;
            sender.round();
            let began = f64::from(sender.window());
            sender.rounds(1000 * millis / rtt - 1);
            assert_near(sender.window(), began + gain, 2.0);
        }
    }
}

#[test]
fn on_a_long_path_its_pace_rises_as_slowly_as_its_drains_come() {
    let mut sender = holding(3000, 1000, 4 * RTT);
    disable(ONLY_ALPHA);
    next_drain(&mut sender).unwrap();
    sender.rounds(2);
    sender.path.rival = 50;
    sender.round();
    let began = f64::from(sender.window());
    // The second to fourth rounds of 0.21 s, in a period of 1.2 s.
    sender.rounds(3);
    assert_near(sender.window(), began + 6.6, 1.5);
}

#[test]
fn an_rtt_min_that_has_just_moved_is_tested_although_the_queue_is_short() {
    for (rtt, drains) in [(RTT, false), (RTT * 9 / 10, true)] {
        let mut sender = holding(1000, 1000, RTT);
        sender.rounds(3);
        sender.path.rtt = rtt;
        sender.rounds(3);
        sender.path.rival = 100;
        assert_eq!(next_drain(&mut sender).is_some(), drains);
    }
}

/// Runs the second drain that leaves a queue, and gives W after each of its rounds.
fn second_failed_drain(sender: &mut Sender) -> Vec<u32> {
    next_drain(sender).unwrap();
    next_drain(sender).unwrap();
    let mut windows = Vec::new();
    while !is_undone(sender) {
        sender.round();
        windows.push(sender.window());
    }
    windows
}

#[test]
fn a_longer_route_under_its_own_queue_is_found_by_refilling_it() {
    for (disabled, rtt_min) in [(0, 3 * RTT), (Rule::LongerPath as u32, RTT)] {
        let mut sender = holding(1000, 1000, RTT);
        disable(disabled);
        sender.rounds(3);
        (sender.path.rtt, sender.path.bdp) = (3 * RTT, 800);
        let windows = second_failed_drain(&mut sender);
        assert_eq!(sender.rtt_min(), rtt_min, "{windows:?}");
        let refilled = windows.iter().filter(|it| it.abs_diff(800) < 5).count();
        assert_eq!(refilled, if disabled == 0 { 3 } else { 0 }, "{windows:?}");
    }
}

#[test]
fn a_refill_that_raises_the_rtt_shows_a_rival() {
    let mut sender = beside(2000);
    let windows = second_failed_drain(&mut sender);
    // The drain to 323 leaves 2323 of the 3000 segments.
    let [.., refilled, undone] = windows[..] else {
        panic!("{windows:?}");
    };
    assert_near(refilled, 1000.0 * 2323.0 / 3000.0, 5.0);
    assert_eq!((undone, sender.rtt_min()), (1000, RTT));
}

#[test]
fn a_very_small_window_does_not_take_a_crowds_queue_for_a_longer_route() {
    for (window, rtt_min) in [(16, RTT), (17, 2 * RTT)] {
        let mut sender = holding(window, 1000, RTT);
        sender.rounds(3);
        sender.path.rtt = 2 * RTT;
        sender.rounds(60);
        assert_eq!(sender.rtt_min(), rtt_min);
    }
}

#[test]
fn a_small_window_alone_does_not_overflow_a_shallow_buffer_every_few_rounds() {
    let mut sender = Sender::new(20, 5);
    sender.rounds(300);
    assert!(sender.socket.backoffs < 300 / 8);
}

/// How much of the pipe each of the next drains leaves, in percent, once the RTT has fallen by a tenth.
pub(super) fn drains_after_a_fall(mut sender: Sender) -> Vec<u32> {
    sender.rounds(3);
    (sender.path.rtt, sender.path.bdp) = (RTT * 9 / 10, 900);
    sender.socket.clamp = 900;
    sender.rounds(20);
    sender.socket.clamp = u32::MAX;
    let mut left = |_| (next_drain(&mut sender).unwrap(), sender.window() / 9).1;
    Vec::from_iter((0..5).map(&mut left))
}

#[test]
fn an_rtt_min_that_has_moved_is_doubted_for_four_drains() {
    let left = drains_after_a_fall(holding(900, 1000, RTT));
    assert_eq!(left, [50, 75, 87, 93, 96]);
}

#[test]
fn a_flow_that_joins_does_not_count_what_others_have_just_given_up() {
    // Where ACKs are late, the fall of the RTT may be theirs.
    for (way_back_ms, unqueued) in [(0, 500.0), (30, 1000.0 / 1.5)] {
        let mut sender = beside(1000);
        sender.way_back_ms = Some(0);
        // Its own drain fails, so that the next is not due.
        next_drain(&mut sender).unwrap();
        sender.rounds(6);
        (sender.path.rival, sender.way_back_ms) = (500, Some(way_back_ms));
        next_drain(&mut sender).unwrap();
        assert_near(sender.window(), unqueued * 31.0 / 32.0, 15.0);
    }
}

#[test]
fn it_is_alone_in_a_deep_buffer_until_congestion_comes_with_a_short_queue() {
    for (mark_at, is_quick) in [
        (None, true),
        (Some(RTT * 13 / 10), true),
        (Some(RTT * 12 / 10), false),
    ] {
        let mut sender = holding(3000, 1000, RTT);
        next_drain(&mut sender).unwrap();
        sender.rounds(2);
        for round in 0..60 {
            sender.path.rtt = RTT + round % 2 * RTT / 20;
            (sender.path.bdp, sender.socket.clamp) = (100_000, 1000);
            sender.round();
        }
        if let Some(rtt) = mark_at {
            sender.socket.rack_rtt = rtt;
            sender.mark();
        }
        (sender.path.rtt, sender.socket.clamp) = (RTT, u32::MAX);
        sender.rounds(2);
        let began = sender.window();
        sender.rounds(15);
        assert_eq!(
            sender.window() > began + 12,
            is_quick,
            "{mark_at:?}: {}",
            sender.window()
        );
    }
}

#[test]
fn growth_that_shows_in_the_rtt_is_not_speeded_up() {
    // A rival's queue that has gone must not hide it.
    for rival in [0, 3000] {
        let grown = |disabled: u32| {
            let mut sender = Sender::taking_over(1000, 2, 1000, 100_000);
            disable(disabled | Rule::Drain as u32 | Rule::Regain as u32);
            sender.path.rival = rival;
            sender.round();
            sender.path.rival = 0;
            sender.rounds(100);
            f64::from(sender.window())
        };
        assert!(grown(0) < 1.15 * grown(Rule::Probe as u32), "{rival}");
    }
}

#[test]
fn a_flow_that_fills_a_queue_with_a_quarter_of_its_window_drains_it() {
    for (offered, drains) in [(990, false), (1010, true)] {
        let mut sender = holding(4000, 500, RTT);
        sender.path.offered = offered;
        assert_eq!(next_drain(&mut sender).is_some(), drains, "{offered}");
    }
}

#[test]
fn on_an_unsteady_link_a_drain_takes_only_the_queue_that_every_segment_met() {
    // A round takes half of the noise longer. W says nothing of the queue unless it is in use.
    for (noise, offered, unqueued) in [
        (RTT / 2, 3000, 3000.0 / 3.25),
        (RTT, 3000, 1000.0),
        (RTT, 2000, 2000.0 / 2.5),
    ] {
        let mut sender = holding(3000, 1000, RTT);
        (sender.path.noise, sender.path.offered) = (noise, offered);
        disable(Rule::Drain as u32);
        sender.rounds(40);
        disable(0);
        next_drain(&mut sender).unwrap();
        assert_near(sender.window(), unqueued * 31.0 / 32.0, 5.0);
    }
}

/// The rounds until W rises again.
pub(super) fn rounds_of_next_drain(
    sender: &mut Sender,
    mut before_each: impl FnMut(&mut Sender),
) -> u32 {
    next_drain(sender).unwrap();
    let has_risen = |_: &u32| {
        let window = sender.window();
        before_each(sender);
        sender.round();
        sender.window() > window
    };
    (1..20).find(has_risen).unwrap()
}

#[test]
fn a_drain_waits_for_others_to_join_unless_the_link_is_unsteady() {
    for (noise, rounds) in [(0, 3), (RTT, 2)] {
        let mut sender = holding(1000, 100_000, RTT);
        sender.path.noise = noise;
        sender.rounds(40);
        sender.path.rtt = 3 * RTT;
        assert_eq!(rounds_of_next_drain(&mut sender, |_| ()), rounds);
    }
}

#[test]
fn an_empty_queue_ends_a_drain_at_once_unless_rtt_min_is_in_doubt() {
    for (rtt, rounds) in [(RTT, 2), (RTT * 9 / 10, 3)] {
        let mut sender = holding(3000, 100_000, RTT);
        sender.path.rtt = rtt;
        sender.rounds(2);
        sender.path.bdp = 1000;
        assert_eq!(rounds_of_next_drain(&mut sender, |_| ()), rounds);
    }
}

#[test]
fn a_small_window_allows_for_half_as_much_noise_in_a_longer_route() {
    for (window, is_found) in [(64, false), (65, true)] {
        let mut sender = holding(window, 100_000, RTT);
        (sender.path.rtt, sender.path.noise) = (2 * RTT, RTT / 5);
        disable(Rule::Drain as u32);
        sender.rounds(40);
        disable(0);
        next_drain(&mut sender).unwrap();
        sender.round();
        sender.path.rtt += 2600;
        sender.rounds(2);
        assert!(is_undone(&sender));
        assert_eq!(sender.rtt_min() > RTT, is_found, "{window}");
    }
}

#[test]
fn on_a_short_path_growth_after_a_drain_is_far_below_alpha() {
    let mut sender = holding(4000, 1000, RTT / 10);
    disable(ONLY_ALPHA);
    next_drain(&mut sender).unwrap();
    sender.rounds(2);
    let began = f64::from(sender.window());
    // These take 0.4 s, in which an α of 0.4 would add 22 segments.
    sender.rounds(55);
    assert_near(sender.window(), began + 4.0, 1.5);
    sender.lose_at(RTT / 10);
    assert_near(sender.socket.event.unwrap().alpha, 400.0, 12.0);
}
