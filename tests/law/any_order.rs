// SPDX-License-Identifier: GPL-2.0

//! Hooks in any order, with extreme values, from a fresh state or the all-zero one.

use crate::fake::{Sender, NO_THRESHOLD};
use crate::htcp::{Htcp, Variables};
use crate::{properties::seeded, real};
use proptest::prelude::*;

#[derive(Clone, Debug)]
enum Step {
    Ack {
        after_us: u32,
        segments: u32,
        rtt_us: u32,
        limited: bool,
    },
    Signal,
    SignalAndUndo,
    Recover,
    Undo,
    Init,
    Window {
        cwnd: u32,
        ssthresh: u32,
        clamp: u32,
    },
    Switches(u8),
}

/// Any number, with the small, the large and those near a power of two all likely.
fn extreme() -> impl Strategy<Value = u32> {
    prop_oneof![
        (any::<u32>(), 0..32u32).prop_map(|(bits, shift)| bits >> shift),
        (0..32u32, -1..=1i32)
            .prop_map(|(power, offset)| (1u32 << power).wrapping_add_signed(offset)),
        Just(u32::MAX),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        12 => (extreme(), extreme(), extreme(), prop::bool::weighted(0.9))
            .prop_map(|(after_us, segments, rtt_us, limited)| Step::Ack { after_us, segments, rtt_us, limited }),
        2 => Just(Step::Signal),
        1 => Just(Step::SignalAndUndo),
        3 => Just(Step::Recover),
        1 => Just(Step::Undo),
        1 => Just(Step::Init),
        2 => (extreme(), extreme(), extreme()).prop_map(|(cwnd, ssthresh, clamp)| Step::Window { cwnd, ssthresh, clamp }),
        1 => any::<u8>().prop_map(Step::Switches),
    ]
}

fn take(sender: &mut Sender, step: &Step) {
    match *step {
        Step::Ack {
            after_us,
            segments,
            rtt_us,
            limited,
        } => {
            sender.socket.limited = limited;
            let (before, mut split) = (sender.socket.cwnd, *sender);
            sender.ack(after_us.into(), segments, rtt_us);
            assert!(
                (before..=before.saturating_add(segments)).contains(&sender.socket.cwnd),
                "faster than slow start"
            );

            split.sack(after_us.into(), segments, rtt_us);
            if split.socket.cwnd >= split.socket.ssthresh {
                split.law.grow(&mut split.socket, segments / 3);
                split.law.grow(&mut split.socket, segments - segments / 3);
                assert!(
                    split.socket.cwnd <= sender.socket.cwnd,
                    "splitting an ACK gained"
                );
            }
        }
        Step::Signal => _ = sender.signal(),
        Step::SignalAndUndo => {
            let restored = |law: Variables| (law.delta, law.beta, law.throughput);
            let before = sender.variables();
            if sender.law.congestion(&mut sender.socket).is_some() {
                sender.law.undo(&mut sender.socket);
                assert_eq!(restored(sender.variables()), restored(before));
                assert!(
                    sender.variables().rtt_min != before.rtt_min
                        || sender.variables().rtt_max == before.rtt_max
                );
            }
        }
        Step::Recover => {
            sender.recover();
            sender.socket.cwnd = sender.socket.cwnd.min(sender.socket.clamp);
        }
        Step::Undo => sender.law.undo(&mut sender.socket),
        Step::Init => sender.law = Htcp::new(&mut sender.socket),
        Step::Window {
            cwnd,
            ssthresh,
            clamp,
        } => {
            sender.socket.clamp = clamp.max(1);
            sender.socket.cwnd = cwnd.clamp(1, sender.socket.clamp);
            sender.socket.ssthresh = ssthresh.clamp(2, NO_THRESHOLD);
        }
        Step::Switches(off) => sender.socket.off = off,
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_invariants_hold(zeroed: bool, steps in prop::collection::vec(step(), 1..120)) {
        let mut sender = Sender::new(10, NO_THRESHOLD, &[]);
        if zeroed {
            sender.law = Htcp::default();
        }
        for step in &steps {
            take(&mut sender, step);
            prop_assert!((1..=sender.socket.clamp).contains(&sender.socket.cwnd));
            prop_assert!(sender.socket.ssthresh >= 2);
            prop_assert!((0.5..=0.8).contains(&real(sender.variables().beta)));
        }
    }
}
