// SPDX-License-Identifier: GPL-2.0

//! What `steps.rs` does, for TAIMD.

use crate::fake::NO_THRESHOLD;
use crate::fake_taimd::Sender;
use crate::steps::{decode, from_words, Extreme, Origin};
use crate::taimd::{Gains, Taimd};
use arbitrary::Arbitrary;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Ack(Extreme),
    Rounds(u8),
    Sack {
        segments: Extreme,
        lost: Extreme,
        rtt_us: Extreme,
    },
    Signal,
    SignalAndUndo,
    NewTimeout,
    PersistentMarks,
    Timeout,
    Recover,
    Undo,
    Init,
    Window {
        cwnd: Extreme,
        ssthresh: Extreme,
        clamp: Extreme,
    },
    Settings {
        delta_milli: Extreme,
        k: Extreme,
        fast: bool,
        limited: u8,
    },
}

/// Panics if the algorithm breaks a promise, whatever state it starts from.
pub(crate) fn check(bytes: &[u8]) {
    let (origin, steps) = decode(bytes);
    let mut sender = Sender::new(10, NO_THRESHOLD, true);
    match origin {
        Origin::Fresh => {}
        Origin::Zeroed => sender.law = Taimd::default(),
        // SAFETY: It is made of integers.
        Origin::Any(words) => sender.law = unsafe { from_words(words) },
    }
    for step in steps {
        take(&mut sender, step);
        let socket = sender.socket;
        assert!(
            (1..=socket.clamp).contains(&socket.cwnd),
            "{step:?}: {socket:?}"
        );
        assert!(socket.ssthresh >= 2, "{step:?}: {socket:?}");
    }
}

fn take(sender: &mut Sender, step: Step) {
    let (before, socket) = (*sender, &mut sender.socket);
    match step {
        Step::Ack(segments) => ack(sender, segments.0),
        Step::Rounds(count) => (0..count % 32).for_each(|_| ack(sender, sender.socket.cwnd)),
        Step::Sack {
            segments,
            lost,
            rtt_us,
        } => {
            socket.lost = socket.lost.wrapping_add(lost.0);
            sender.law.measure(socket, rtt_us.0 as i32);
            sender.sack(segments.0);
        }
        Step::Signal => {
            sender.signal(1);
            assert!(
                sender.socket.ssthresh < before.socket.cwnd.max(3),
                "a signal kept the window (RFC 5681, 3.1; RFC 3168, 6.1.2)"
            );
        }
        Step::NewTimeout => {
            sender.signal(1);
            sender.law.timeout(&mut sender.socket);
            assert!(
                sender.socket.ssthresh <= (before.socket.cwnd / 2).max(2),
                "RFC 5681, 3.1"
            );
        }
        Step::PersistentMarks => {
            sender.mark();
            let cwnd = sender.socket.cwnd;
            sender.sack(cwnd);
            assert!(sender.mark() <= (cwnd / 2).max(2), "RFC 9743, 3.1");
        }
        Step::SignalAndUndo => {
            let first = sender.law.congestion(socket);
            sender.law.undo(socket);
            assert_eq!(sender.law.fair_share(), before.law.fair_share());
            assert_eq!({ sender.law }.congestion(socket), first);
        }
        Step::Timeout => sender.law.timeout(socket),
        Step::Recover => sender.recover(),
        Step::Undo => sender.law.undo(socket),
        Step::Init => sender.law = Taimd::new(socket),
        Step::Window {
            cwnd,
            ssthresh,
            clamp,
        } => {
            socket.clamp = clamp.0.max(1);
            socket.cwnd = cwnd.0.clamp(1, socket.clamp);
            socket.ssthresh = ssthresh.0.clamp(2, NO_THRESHOLD);
        }
        Step::Settings {
            delta_milli,
            k,
            fast,
            limited,
        } => {
            (socket.gains, socket.fast, socket.limited) =
                (Gains::new(delta_milli.0, k.0), fast, limited % 4 != 3);
        }
    }
}

fn ack(sender: &mut Sender, segments: u32) {
    let before = sender.socket.cwnd;
    sender.sack(segments);
    let mut split = *sender;
    sender.law.grow(&mut sender.socket, segments);
    assert!(
        (before..=before.saturating_add(segments)).contains(&sender.socket.cwnd),
        "faster than slow start"
    );

    // One ACK ends at most one round. Any credit is settled first, so these cannot end two.
    let mut whole = split;
    if segments <= before {
        for flow in [&mut whole, &mut split] {
            flow.law.grow(&mut flow.socket, 0);
        }
        whole.law.grow(&mut whole.socket, segments);
        split.law.grow(&mut split.socket, segments / 3);
        split.law.grow(&mut split.socket, segments - segments / 3);
        assert!(
            split.socket.cwnd <= whole.socket.cwnd,
            "splitting an ACK gained"
        );
    }
}
