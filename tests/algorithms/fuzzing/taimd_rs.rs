// SPDX-License-Identifier: GPL-2.0

//! The promises of TAIMD.

use super::{acknowledge_within_slow_start, copy_to_compare, decode, Bare, Extreme, Origin};
use crate::fake::taimd_rs::{parameters, set_gains, Sender};
use crate::fake::{linux::Tcp, NO_THRESHOLD};
use arbitrary::Arbitrary;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Ack(Extreme),
    Rounds(u8),
    Sack {
        segments: Extreme,
        lost: Extreme,
        rtt: Extreme,
    },
    Loss,
    LossAndUndo,
    NewTimeout,
    PersistentMarks,
    Timeout,
    LocalDrop,
    Probe,
    Recover,
    Undo,
    Bare(Bare),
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
    let (origin, steps) = decode::<Origin, Step>(bytes);
    let mut sender = Sender::new(10, NO_THRESHOLD, true);
    origin.apply(&mut sender);
    for step in steps {
        take(&mut sender, step);
        let socket = &mut sender.socket;
        // Linux itself can pass the clamp as a reduction ends.
        socket.cwnd = socket.cwnd.min(socket.clamp).min(NO_THRESHOLD);
        assert!(
            socket.cwnd >= 1 && socket.ssthresh >= 2,
            "{step:?}: {socket:?}"
        );
    }
}

fn take(sender: &mut Sender, step: Step) {
    if matches!(
        step,
        Step::Loss | Step::LossAndUndo | Step::NewTimeout | Step::PersistentMarks
    ) {
        sender.recover();
    }
    let before = *sender;
    match step {
        Step::Ack(segments) => ack(sender, segments.0),
        Step::Rounds(count) => (0..count % 32).for_each(|_| ack(sender, sender.socket.cwnd)),
        Step::Sack {
            segments,
            lost,
            rtt,
        } => {
            sender.wait(0, rtt.0);
            sender.find_lost(lost.0);
            sender.sack(segments.0);
        }
        Step::Loss => {
            sender.signal();
            assert!(
                sender.socket.ssthresh < before.socket.cwnd.max(3),
                "a signal kept the window (RFC 5681, 3.1; RFC 3168, 6.1.2)"
            );
        }
        Step::NewTimeout => {
            sender.time_out();
            assert!(
                sender.socket.ssthresh <= (before.socket.cwnd / 2).max(2),
                "RFC 5681, 3.1"
            );
        }
        Step::PersistentMarks => {
            let cwnd = sender.window_after_mark();
            sender.sack(cwnd);
            assert!(
                sender.window_after_mark() <= (cwnd / 2).max(2),
                "RFC 9743, 3.1"
            );
        }
        Step::LossAndUndo => {
            sender.signal();
            sender.undo();
            assert_eq!(sender.fair_share(), before.fair_share());
        }
        Step::Timeout => _ = sender.time_out(),
        Step::LocalDrop => _ = sender.drop_locally(),
        Step::Probe => _ = sender.confirm_probe(),
        Step::Recover => sender.recover(),
        Step::Undo => sender.undo(),
        Step::Bare(hook) => hook.call(sender),
        Step::Init => sender.tcp = Tcp::tcp_init_congestion_control(sender.socket),
        Step::Window {
            cwnd,
            ssthresh,
            clamp,
        } => {
            let socket = &mut sender.socket;
            (socket.cwnd, socket.clamp) = (cwnd.0.max(1), clamp.0.max(1));
            socket.ssthresh = ssthresh.0.clamp(2, NO_THRESHOLD);
        }
        Step::Settings {
            delta_milli,
            k,
            fast,
            limited,
        } => {
            set_gains(delta_milli.0, k.0);
            parameters::FAST_CONVERGENCE.set(fast.into());
            sender.limited = limited % 4 != 3;
        }
    }
}

fn ack(sender: &mut Sender, segments: u32) {
    let (before, mut whole) = (sender.socket.cwnd, copy_to_compare(sender));
    if !acknowledge_within_slow_start(sender, segments) {
        return;
    }

    // One ACK ends at most one round. Any credit is settled first, so these cannot end two.
    if segments <= before {
        whole.acknowledge(0);
        let mut split = whole;
        whole.acknowledge(segments);
        split.acknowledge(segments / 3);
        split.acknowledge(segments - segments / 3);
        assert!(
            split.socket.cwnd <= whole.socket.cwnd,
            "splitting an ACK gained"
        );
    }
}
