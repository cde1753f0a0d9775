// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` keeps its own queue short, and competes for one that is not its own.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};

const TICK: u64 = 1 << 19;
const ONLY_ALPHA: u32 = Rule::Probe as u32 | Rule::Regain as u32;

/// W is held at `window`, in a buffer that nothing overflows. No drain has begun yet.
fn holding(window: u32, bdp: u32, rtt: u32) -> Sender {
    let mut sender = Sender::taking_over(window, 2, bdp, 100 * bdp);
    (sender.path.rtt, sender.socket.min_rtt, sender.socket.clamp) = (rtt, rtt, window);
    sender.init();
    sender
}

/// Runs until the next drain has begun, if one does within a minute or two.
fn next_drain(sender: &mut Sender) -> Option<u64> {
    (0..1000).find_map(|_| {
        sender.socket.event = None;
        sender.round();
        (sender.cause() == Some("delay")).then_some(sender.socket.now)
    })
}

fn is_undone(sender: &Sender) -> bool {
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
fn the_allowance_is_a_quarter_of_the_rtt_but_at_least_4_ms_and_six_segments() {
    for (bdp, rtt, allowed, too_much) in [
        (1000, RTT, 1240, 1260),
        (1000, 8000, 1480, 1520),
        (8, RTT, 11, 13),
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
        sender.rounds(400);
        disable(0);
        assert_eq!(next_drain(&mut sender).is_some(), drains, "{window}");
    }
}

#[test]
fn a_link_that_swings_is_allowed_more_up_to_twice_its_rtt() {
    for (swing, window, drains) in [
        (20, 1270, false),
        (20, 1550, true),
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
    let began = f64::from(sender.window());
    sender.rounds(15);
    assert_near(sender.window(), began + 15.0 * 0.4, 1.0);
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
    assert_near(sender.window(), 1500.0, 50.0);
}

#[test]
fn drains_begin_on_the_hosts_ticks_and_each_failure_halves_them() {
    for (rtt, tick, waits) in [
        (RTT / 5, TICK, [4, 8, 16, 16]),
        (4 * RTT, 4 * TICK, [4, 8, 8, 8]),
    ] {
        let mut sender = holding(1000, 1000, rtt);
        sender.rounds(3);
        (sender.path.rival, sender.socket.now) = (2000, 16 * tick - 1);
        let times = [(); 7].map(|()| next_drain(&mut sender).unwrap());
        for (time, wait) in times[2..].iter().zip(waits) {
            assert!(time % (wait * tick) < 4 * u64::from(rtt), "{times:?}");
        }
        assert_near(
            ((times[6] - times[5]) / 1000) as u32,
            (waits[3] * tick / 1000) as f64,
            700.0,
        );
    }
}

#[test]
fn a_rivals_queue_undoes_the_drain_and_a_loss_then_keeps_four_fifths() {
    let mut sender = beside(3000);
    next_drain(&mut sender).unwrap();
    assert_near(sender.window(), 242.0, 3.0);
    sender.rounds(2);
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
fn a_drain_goes_on_while_the_queue_falls_and_ends_well_if_little_is_left() {
    for (rival, is_ours) in [(1300, true), (4000, false)] {
        let mut sender = holding(8000, 1000, RTT);
        disable(Rule::Drain as u32);
        sender.path.rival = rival;
        sender.rounds(30);
        disable(ONLY_ALPHA);
        next_drain(&mut sender).unwrap();
        let first = sender.window();
        sender.rounds(2);
        let left = f64::from(first + rival) / 1000.0;
        assert_near(sender.window(), f64::from(first) / left, 2.0);
        sender.rounds(2);
        assert_eq!(
            (sender.window() < 1000, is_undone(&sender)),
            (is_ours, !is_ours),
            "{rival}"
        );
    }
}

#[test]
fn a_flow_that_started_into_its_own_queue_drains_until_rtt_min_stops_falling() {
    let mut sender = holding(3000, 1000, RTT);
    sender.socket.min_rtt = 2 * RTT;
    sender.init();
    next_drain(&mut sender).unwrap();
    sender.rounds(10);
    assert!(
        sender.rtt_min() == RTT && sender.window() < 1050,
        "{}",
        sender.window()
    );
}

#[test]
fn an_overflow_in_a_drain_is_a_backoff_from_the_window_before_it() {
    for (losses, kept) in [(1, 500.0), (200, 242.0)] {
        let mut sender = beside(3000);
        next_drain(&mut sender).unwrap();
        sender.socket.rack_rtt = 5 * RTT;
        sender.lose(losses);
        assert_near(sender.window(), kept, 3.0);
    }
}

#[test]
fn an_empty_deep_buffer_is_probed_at_once_until_congestion_comes_with_a_short_queue() {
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
        sender.rounds(15);
        assert_eq!(
            sender.window() > 1100,
            is_quick,
            "{mark_at:?}: {}",
            sender.window()
        );
    }
}

#[test]
fn after_a_drain_a_small_window_does_not_yield_and_a_queue_is_not_probed() {
    for (window, bdp, rtt, disabled) in [(250, 100, RTT, ONLY_ALPHA), (4000, 1000, 4000, 0)] {
        let mut sender = holding(window, bdp, rtt);
        disable(disabled);
        next_drain(&mut sender).unwrap();
        sender.rounds(2);
        let began = f64::from(sender.window());
        sender.rounds(18);
        assert_near(sender.window(), began + 18.0 * 0.4, 1.5);
    }
}

#[test]
fn growth_that_shows_in_the_rtt_is_not_speeded_up() {
    let grown = |disabled: u32| {
        let mut sender = Sender::taking_over(1000, 2, 1000, 100_000);
        disable(disabled | Rule::Drain as u32 | Rule::Regain as u32);
        sender.rounds(100);
        f64::from(sender.window())
    };
    assert!(grown(0) < 1.15 * grown(Rule::Probe as u32));
}
