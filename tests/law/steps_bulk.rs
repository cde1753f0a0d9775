// SPDX-License-Identifier: GPL-2.0

//! What `steps.rs` does, for `htcp_bulk`.

use crate::bulk::{Ack, Controller};
use crate::fake_bulk::Sender;
use crate::htcp::Micros;
use crate::steps::{decode, from_words, Extreme, Origin};
use arbitrary::Arbitrary;

/// So that the fake's own sums cannot overflow. The algorithm's must not, whatever they are given.
const MOST: u32 = 1 << 24;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Ack([Extreme; 5], bool),
    Rounds(u8),
    Loss(Extreme),
    Mark,
    Echo,
    Timeout,
    Recover,
    Undo,
    Init,
    Pause(Extreme),
    Mss(u16, bool),
    Path([Extreme; 5]),
    Socket([Extreme; 7]),
    Settings(u16, u16),
    /// These two check that no state is deaf to congestion, and that none stalls.
    LastingMarks,
    CleanPath,
}

/// Panics if the algorithm breaks a promise, whatever state it starts from.
pub(crate) fn check(bytes: &[u8]) {
    let (origin, steps) = decode(bytes);
    let mut sender = Sender::new(1000, 200);
    match origin {
        Origin::Fresh => {}
        Origin::Zeroed => sender.law = Controller::default(),
        // SAFETY: It is made of integers.
        Origin::Any(words) => sender.law = unsafe { from_words(words) },
    }
    for step in steps {
        take(&mut sender, step);
        assert!(
            sender.socket.cwnd <= sender.socket.clamp,
            "{step:?}: {sender:?}"
        );
    }
}

fn take(sender: &mut Sender, step: Step) {
    let socket = &mut sender.socket;
    match step {
        Step::Ack(numbers, has_losses) => {
            let [acked, rtt, delivered_when_sent, delivered, interval] = numbers.map(|it| it.0);
            let (rtt, interval, cwnd) = (Micros(rtt), Micros(interval), socket.cwnd);
            sender.ack(Ack {
                acked,
                has_losses,
                in_flight: 0,
                rtt,
                delivered_when_sent,
                delivered,
                interval,
            });
            assert!(
                sender.socket.cwnd <= cwnd.saturating_add(acked),
                "it beat slow start"
            );
        }
        Step::Rounds(count) => sender.rounds(u32::from(count % 32)),
        Step::Loss(segments) => sender.lose(segments.0),
        Step::Mark => sender.mark(),
        Step::Echo => sender.echo(),
        Step::Timeout => sender.time_out(),
        Step::Recover => sender.law.on_recovered(),
        Step::Undo => sender.undo(),
        Step::Init => sender.law = Controller::new(socket),
        Step::Pause(seconds) => sender.pause(seconds.0.into()),
        Step::Mss(mss, is_announced) => {
            socket.mss = mss;
            if is_announced {
                sender.law.on_smaller_mtu(socket);
            }
        }
        Step::Path(numbers) => {
            let [rtt, bdp, buffer, noise, offered] = numbers.map(|it| it.0.clamp(1, MOST));
            let buffer = buffer.min(8 * bdp);
            sender.path = crate::fake_bulk::Path {
                rtt,
                bdp,
                buffer,
                noise,
                offered,
            };
        }
        Step::Socket(numbers) => {
            let [cwnd, clamp, ssthresh, in_flight, smoothed, latest, least] =
                numbers.map(|it| it.0);
            (socket.clamp, socket.ssthresh, socket.in_flight) = (clamp.max(1), ssthresh, in_flight);
            socket.cwnd = cwnd.clamp(1, socket.clamp);
            (socket.smoothed_rtt, socket.latest_rtt, socket.least_rtt) =
                (smoothed / 2, latest, least);
        }
        Step::Settings(disabled, beta_max_milli) => {
            (socket.disabled, socket.beta_max_milli) =
                (disabled.into(), 500 + u32::from(beta_max_milli) % 451)
        }
        Step::LastingMarks => {
            on_a_clean_path(sender);
            for _ in 0..80 {
                sender.round();
                sender.mark();
            }
            assert!(sender.window() <= 4, "{sender:?}");
        }
        Step::CleanPath => {
            on_a_clean_path(sender);
            sender.rounds(400);
            assert!(sender.socket.cwnd >= 100, "{sender:?}");
        }
    }
}

fn on_a_clean_path(sender: &mut Sender) {
    let clean = Sender::new(1000, 200);
    (sender.path, sender.socket.ssthresh) = (clean.path, clean.socket.ssthresh);
    (sender.socket.clamp, sender.socket.disabled) = (u32::MAX, 0);
    // Linux only ever reports a round that has begun.
    sender.time_out();
}
