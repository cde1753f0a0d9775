// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` learns that a path loses segments at random.

use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};

/// W is held at 1000, on a far wider path.
fn holding(noise: u32) -> Sender {
    let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
    disable(Rule::Drain as u32);
    (sender.socket.clamp, sender.path.noise) = (1000, noise);
    sender.rounds(200);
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
        let mut sender = holding(0);
        vote(&mut sender, queues);
        assert_eq!(is_lossy(&sender), expected, "{queues:?}");
    }
}

#[test]
fn a_round_has_one_vote_and_a_flood_none() {
    let mut sender = holding(0);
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
fn where_noise_hides_the_buffer_a_loss_at_a_low_rtt_is_random() {
    for (queue, expected) in [(3000, true), (4000, false)] {
        let mut sender = holding(5000);
        vote(&mut sender, &[queue; 3]);
        assert_eq!(is_lossy(&sender), expected, "{queue}");
    }
}

#[test]
fn with_a_small_window_noise_excuses_no_loss_above_the_usual_rtt() {
    for (window, expected) in [(200, true), (60, false)] {
        let mut sender = holding(5000);
        sender.socket.clamp = window;
        sender.rounds(40);
        vote(&mut sender, &[3000; 3]);
        assert_eq!(is_lossy(&sender), expected, "{window}");
    }
}

#[test]
fn a_loss_at_the_usual_rtt_is_random_however_long_that_is() {
    for (queue, expected) in [(9000, true), (11_000, false)] {
        let mut sender = holding(0);
        sender.path.rtt = RTT + 10_000;
        sender.rounds(40);
        vote(&mut sender, &[queue; 3]);
        sender.path.rtt = RTT;
        sender.rounds(3);
        assert_eq!(is_lossy(&sender), expected, "{queue}");
    }
}

/// Or it would take its neighbours' overflows for random loss, and starve them.
#[test]
fn a_loss_above_the_usual_rtt_is_an_overflow_however_shallow_the_buffer() {
    let mut sender = holding(0);
    vote(&mut sender, &[RTT / 100; 10]);
    assert!(!is_lossy(&sender));
}

/// A lossy path whose RTT has just become longer, by less than the allowance.
fn rerouted() -> Sender {
    let mut sender = holding(0);
    vote(&mut sender, &[0; 4]);
    disable(0);
    sender.path.rtt = RTT * 11 / 10;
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
fn one_backoff_leads_to_the_drain_that_finds_a_longer_route() {
    for (disabled, finds) in [(0, true), (Rule::LongerPath as u32, false)] {
        let mut sender = rerouted();
        disable(disabled);
        for _ in 0..16 {
            sender.lose(1);
            sender.rounds(2);
        }
        let outcome = (sender.rtt_min() > RTT, sender.window() == 1000);
        assert_eq!(outcome, (finds, finds), "{}", sender.window());
    }
}

#[test]
fn a_path_that_has_stopped_losing_is_no_longer_lossy() {
    let mut sender = holding(0);
    vote(&mut sender, &[0; 20]);
    for (seconds, expected) in [(45, true), (30, false)] {
        sender.rounds(20 * seconds);
        assert_eq!(is_lossy(&sender), expected);
    }
}

#[test]
fn further_losses_of_the_same_round_are_no_new_event() {
    let mut sender = holding(0);
    sender.lose_at(2 * RTT);
    sender.lose_more(400);
    assert_eq!((sender.socket.backoffs, sender.cause()), (1, Some("queue")));
}

#[test]
fn a_drain_has_votes_once_its_rtt_shows_what_it_does() {
    for (rounds, expected) in [(0, false), (1, true)] {
        let mut sender = holding(0);
        vote(&mut sender, &[0, 0]);
        disable(0);
        sender.path.rtt = 2 * RTT;
        let drain = (0..20).find(|_| (sender.round(), sender.cause() == Some("delay")).1);
        assert!(drain.is_some());
        sender.rounds(rounds);
        sender.lose_at(RTT);
        sender.path.rtt = RTT;
        sender.rounds(8);
        assert_eq!(is_lossy(&sender), expected, "{rounds}");
    }
}

#[test]
fn a_backoff_leads_to_no_drain_just_after_another() {
    for (rounds, cause) in [(2, "queue"), (9, "delay")] {
        let mut sender = rerouted();
        disable(Rule::LongerPath as u32);
        sender.lose(1);
        sender.rounds(4 + rounds);
        sender.lose(1);
        sender.round();
        assert_eq!(sender.cause(), Some(cause), "{rounds}");
    }
}
