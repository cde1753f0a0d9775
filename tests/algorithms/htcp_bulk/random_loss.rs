// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` learns that a path loses segments at random.

use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};

/// W is held at 1000, on a far wider path whose RTT has once been so much longer for two rounds.
fn after_queue(longest: u32, noise: u32) -> Sender {
    let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
    disable(Rule::Drain as u32);
    (sender.socket.clamp, sender.path.noise) = (1000, noise);
    for (extra, rounds) in [(0, 3), (longest, 2), (0, 200)] {
        sender.path.rtt = RTT + extra;
        sender.rounds(rounds);
    }
    sender
}

/// Each loss has a round of its own, and is found with so much queue.
fn vote(sender: &mut Sender, queues: &[u32]) {
    for queue in queues {
        sender.lose_at(RTT + queue);
        sender.rounds(3);
    }
}

fn is_lossy(sender: &Sender) -> bool {
    let mut sender = sender.clone();
    sender.socket.backoffs = 0;
    sender.lose_at(2 * RTT);
    sender.socket.backoffs == 0
}

#[test]
fn a_loss_with_no_queue_weighs_twice_as_much_as_an_overflow() {
    const HIGH: u32 = 20_000;
    // The test's own loss is one more overflow.
    for (queues, expected) in [
        (&[0, 0][..], false),
        (&[0, 0, 0], true),
        (&[0, 0, HIGH, 0], true),
        (&[0, 0, HIGH, HIGH, 0], false),
        (&[HIGH, HIGH, 0, 0, 0], true),
        (&[[0; 20].as_slice(), &[HIGH; 7]].concat(), true),
        (&[[0; 20].as_slice(), &[HIGH; 8]].concat(), false),
    ] {
        let mut sender = after_queue(0, 0);
        vote(&mut sender, queues);
        assert_eq!(is_lossy(&sender), expected, "{queues:?}");
    }
}

#[test]
fn a_round_has_one_vote_and_a_flood_none() {
    let mut sender = after_queue(0, 0);
    (0..6).for_each(|_| sender.lose_at(RTT));
    sender.rounds(3);
    assert!(!is_lossy(&sender));
    for _ in 0..4 {
        sender.lose(sender.window() / 3);
        sender.rounds(3);
    }
    assert!(!is_lossy(&sender));
}

#[test]
fn a_queue_far_below_what_the_buffer_has_held_is_no_overflow_unless_an_aqm_could_drop_from_it() {
    for (longest, queue, expected) in [
        (0, 2500, false),
        (8000, 2500, false),
        (12_000, 2500, true),
        (40_000, 3800, true),
        (40_000, 4500, false),
    ] {
        let mut sender = after_queue(longest, 0);
        vote(&mut sender, &[queue; 3]);
        assert_eq!(is_lossy(&sender), expected, "{longest}, {queue}");
    }
}

#[test]
fn where_noise_hides_the_buffer_a_loss_at_a_low_rtt_is_random() {
    for (queue, expected) in [(3000, true), (4000, false)] {
        let mut sender = after_queue(0, 5000);
        vote(&mut sender, &[queue; 3]);
        assert_eq!(is_lossy(&sender), expected, "{queue}");
    }
}

#[test]
fn with_a_small_window_noise_excuses_no_loss_above_the_usual_rtt() {
    for (window, expected) in [(200, true), (60, false)] {
        let mut sender = after_queue(0, 5000);
        sender.socket.clamp = window;
        sender.rounds(40);
        vote(&mut sender, &[3000; 3]);
        assert_eq!(is_lossy(&sender), expected, "{window}");
    }
}

#[test]
fn a_loss_at_the_usual_rtt_is_random_however_long_that_is() {
    for (queue, expected) in [(9000, true), (11_000, false)] {
        let mut sender = after_queue(0, 0);
        sender.path.rtt = RTT + 10_000;
        sender.rounds(40);
        vote(&mut sender, &[queue; 3]);
        sender.path.rtt = RTT;
        sender.rounds(3);
        assert_eq!(is_lossy(&sender), expected, "{queue}");
    }
}

#[test]
fn rtt_min_rises_only_if_the_window_has_changed_by_enough_to_show_a_queue() {
    for (window, changed, noise, rises) in [
        (1000, 800, 0, true),
        (1000, 860, 0, false),
        (40, 26, 0, true),
        (40, 30, 0, false),
        (1000, 400, 10_000, true),
        (1000, 800, 10_000, false),
    ] {
        let mut sender = after_queue(0, noise);
        vote(&mut sender, &[0; 4]);
        sender.socket.clamp = window;
        sender.rounds(5);
        sender.path.rtt = RTT * 8 / 5;
        sender.rounds(2);
        sender.socket.clamp = changed;
        sender.rounds(5);
        assert_eq!(
            sender.rtt_min() > RTT * 3 / 2,
            rises,
            "{window}, {changed}, {noise}"
        );
    }
}

#[test]
fn on_a_lossy_path_it_regains_an_empty_buffer_at_once_if_that_is_deep() {
    for (longest, votes, is_quick) in [(RTT / 3, 4, true), (RTT / 5, 4, false), (RTT / 3, 0, false)]
    {
        let mut sender = after_queue(longest, 0);
        vote(&mut sender, &[0; 4][..votes]);
        for round in 0..60 {
            sender.path.rtt = RTT + round % 2 * RTT / 20;
            sender.round();
        }
        sender.path.rtt = RTT;
        sender.mark();
        sender.rounds(14);
        assert_eq!(
            sender.window() > 900,
            is_quick,
            "{longest}, {votes}: {}",
            sender.window()
        );
    }
}

/// Or it would take its neighbours' overflows for random loss, and starve them.
#[test]
fn a_loss_above_the_usual_rtt_is_an_overflow_however_shallow_the_buffer() {
    let mut sender = after_queue(0, 0);
    vote(&mut sender, &[RTT / 100; 10]);
    assert!(!is_lossy(&sender));
}

/// A lossy path whose RTT has just become far longer.
fn rerouted() -> Sender {
    let mut sender = after_queue(0, 0);
    vote(&mut sender, &[0; 4]);
    sender.path.rtt = RTT * 8 / 5;
    sender.rounds(2);
    sender
}

#[test]
fn the_applications_own_changes_of_rate_do_not_raise_rtt_min() {
    let mut sender = rerouted();
    sender.path.offered = 500;
    sender.rounds(5);
    assert_eq!(sender.rtt_min(), RTT);
}

#[test]
fn a_longer_path_is_probed_at_once() {
    let mut sender = rerouted();
    sender.mark();
    sender.rounds(10);
    assert!(sender.rtt_min() > RTT * 3 / 2 && sender.window() > 950);
}

#[test]
fn further_losses_of_the_same_round_are_no_new_event() {
    let mut sender = after_queue(0, 0);
    sender.lose_at(2 * RTT);
    sender.lose_more(400);
    assert_eq!((sender.socket.backoffs, sender.cause()), (1, Some("queue")));
}
