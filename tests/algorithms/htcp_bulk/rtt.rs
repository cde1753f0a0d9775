// SPDX-License-Identifier: GPL-2.0

//! How `htcp_bulk` tells a queue from noise and from a longer path.

use crate::assert_near;
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};
use crate::fake::linux::Ack;

/// A path with 10 ms of noise, on which losses have met no queue.
fn lossy(window: u32, disabled: u32) -> Sender {
    let mut sender = Sender::settled(window);
    (sender.path.noise, sender.socket.clamp) = (10_000, window);
    disable(disabled | Rule::Drain as u32);
    sender.rounds(30);
    for _ in 0..3 {
        (sender.socket.srtt, sender.socket.rack_rtt) = (8 * RTT, RTT);
        sender.lose(1);
        sender.rounds(7);
    }
    sender
}

/// The share of the link in use, with a loss in every round.
fn use_through_loss(sender: &mut Sender, rounds: u32) -> f64 {
    let used = (0..rounds).map(|_| {
        sender.round();
        sender.lose(1);
        sender.window().min(sender.path.bdp)
    });
    f64::from(used.skip(rounds as usize / 2).sum::<u32>()) / f64::from(rounds / 2 * sender.path.bdp)
}

#[test]
fn a_queue_is_a_64th_of_a_long_rtt_and_more_of_a_short_one() {
    for (rtt, slack) in [(100_000, 1562), (20_000, 400), (4000, 125)] {
        for (extra, cause) in [(slack, None), (slack + 1, Some("queue"))] {
            let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
            (sender.path.rtt, sender.socket.min_rtt) = (rtt, rtt);
            sender.init();
            sender.lose_at(rtt + extra);
            assert_eq!(sender.cause(), cause, "{rtt}, {extra}");
        }
    }
}

#[test]
fn the_smoothed_rtt_counts_once_it_is_of_this_round() {
    for (rounds, cause) in [(0, None), (1, Some("queue"))] {
        let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
        sender.rounds(rounds);
        sender.socket.set_smoothed_rtt(2 * RTT);
        sender.lose_at(RTT);
        assert_eq!(sender.cause(), cause);
    }
}

#[test]
fn on_a_lossy_path_a_passing_queue_is_noise() {
    for (disabled, cause) in [(0, None), (Rule::Damage as u32, Some("queue"))] {
        let mut sender = lossy(1000, disabled);
        sender.lose_at(RTT + 10_000);
        assert_eq!(sender.cause(), cause);
    }
}

#[test]
fn on_a_lossy_path_a_standing_queue_must_be_beyond_the_noise() {
    for (extra, rounds, cause) in [(12_000, 3, None), (40_000, 3, Some("queue"))] {
        let mut sender = lossy(1000, 0);
        sender.path.rtt += extra;
        sender.rounds(rounds);
        sender.lose(1);
        assert_eq!(sender.cause(), cause, "{extra}, {rounds}");
    }
}

#[test]
fn on_a_lossy_path_rtt_min_and_cwnd_allow_for_the_noise() {
    let mut sender = lossy(1000, 0);
    assert_near(sender.rtt_min(), f64::from(RTT + 5000), 300.0);
    sender.socket.clamp = u32::MAX;
    sender.rounds(2);
    let room = f64::from(sender.socket.cwnd) / f64::from(sender.window());
    assert_near(room, 1.0 + 1.0 / 32.0 + 2.0 * 5.0 / 55.0, 0.01);
    assert_eq!(lossy(1000, Rule::Noise as u32).rtt_min(), RTT);
}

#[test]
fn a_longer_path_is_filled_through_loss() {
    for (disabled, least, most) in [(0, 0.9, 1.0), (Rule::LongerPath as u32, 0.0, 0.1)] {
        let mut sender = Sender::new(2000, 1000);
        disable(disabled);
        use_through_loss(&mut sender, 60);
        (sender.path.rtt, sender.path.bdp) = (RTT * 6 / 5, 2400);
        let used = use_through_loss(&mut sender, 200);
        assert!((least..=most).contains(&used), "{used}");
    }
}

#[test]
fn a_much_longer_path_is_filled_without_a_loss_to_show_it() {
    for (disabled, is_filled) in [(0, true), (Rule::LongerPath as u32, false)] {
        let mut sender = Sender::settled(10_000);
        disable(disabled);
        sender.rounds(25);
        sender.path.rtt = 2 * RTT;
        sender.rounds(30);
        assert_eq!(sender.window() > 20_000, is_filled, "{}", sender.window());
        assert_eq!(sender.rtt_min() == 2 * RTT, is_filled);
    }
}

#[test]
fn its_own_queue_is_no_longer_path() {
    let mut sender = Sender::new(1000, 3000);
    sender.rounds(2000);
    assert!(sender.socket.backoffs > 3 && sender.rtt_min() == RTT);
}

#[test]
fn rtt_min_follows_a_shorter_path_at_once() {
    let mut sender = Sender::settled(1000);
    sender.path.rtt = RTT / 2;
    sender.rounds(3);
    assert_eq!(sender.rtt_min(), RTT / 2);
}

#[test]
fn a_round_of_very_many_or_very_long_samples_keeps_its_mean() {
    for (samples, rtt) in [(200_000, 1000), (20_000, 40_000_000)] {
        let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
        sender.socket.min_rtt = u32::MAX;
        sender.init();
        let ack = Ack { rtt, ..Ack::of(0) };
        (0..samples).for_each(|_| sender.take(ack, 0));
        // Half a sample is no sample, and ends no round.
        let prior = sender.socket.delivered;
        sender.take(
            Ack {
                rate: (prior, 1, -1),
                ..ack
            },
            0,
        );
        assert_eq!(sender.rtt_min(), 0);
        sender.take(
            Ack {
                rate: (prior, 1, rtt),
                ..ack
            },
            0,
        );
        assert_near(sender.rtt_min(), rtt.into(), f64::from(rtt) / 20.0);
    }
}

#[test]
fn during_a_repair_a_millisecond_of_the_rtt_is_the_receivers() {
    for (extra, cause) in [(1700, None), (1800, Some("queue"))] {
        let mut sender = Sender::taking_over(1000, 2, 100_000, 0);
        sender.is_repairing = true;
        sender.lose_at(RTT + extra);
        assert_eq!(sender.cause(), cause, "{extra}");
    }
}
