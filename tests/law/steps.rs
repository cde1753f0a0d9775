// SPDX-License-Identifier: GPL-2.0

//! Turns any bytes into hooks in any order, with extreme values, and checks the
//! H-TCP law after each. The property test and the fuzzer both use it.

use crate::fake::{Sender, NO_THRESHOLD};
use crate::htcp::{Flow, Gain, Htcp, Variables};
use arbitrary::{Arbitrary, Unstructured};

/// Any number, with the small, the large and those near a power of two all likely.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extreme(pub(crate) u32);

impl Arbitrary<'_> for Extreme {
    fn arbitrary(bytes: &mut Unstructured<'_>) -> arbitrary::Result<Self> {
        let shape: u8 = bytes.arbitrary()?;
        let power = shape % 32;
        Ok(Self(match shape / 32 {
            0 => 1 << power,
            1 => (1 << power) + 1,
            2 => u32::MAX >> power,
            _ => bytes.arbitrary::<u32>()? >> power,
        }))
    }
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Ack {
        after_us: Extreme,
        segments: Extreme,
        rtt_us: Extreme,
    },
    /// A plausible round trip, which the estimators need to get anywhere.
    Round {
        rtt_us: Extreme,
        acks: u8,
    },
    Sack {
        after_us: Extreme,
        segments: Extreme,
        rtt_us: Extreme,
    },
    Signal,
    SignalAndUndo,
    Recover,
    Undo,
    Init,
    Window {
        cwnd: Extreme,
        ssthresh: Extreme,
        clamp: Extreme,
    },
    Program {
        limited: u8,
        backlog: bool,
    },
    Switches(u8),
}

/// Panics if the law breaks a promise, from a fresh state or the all-zero one.
pub(crate) fn check(bytes: &[u8]) {
    let (zeroed, steps): (bool, _) = decode(bytes);
    let mut sender = Sender::new(10, NO_THRESHOLD, &[]);
    if zeroed {
        sender.law = Htcp::default();
    }
    for step in steps {
        take(&mut sender, step);
        let (socket, beta) = (sender.socket, sender.variables().beta.0);
        assert!(
            (1..=socket.clamp).contains(&socket.cwnd),
            "{step:?}: {socket:?}"
        );
        assert!(socket.ssthresh >= 2, "{step:?}: {socket:?}");
        assert!(
            2 * beta >= Gain::ONE.0 && 5 * beta <= 4 * Gain::ONE.0,
            "{step:?}: {beta}"
        );
    }
}

/// What to start from, and a step for as long as the bytes last.
pub(crate) fn decode<'a, Start: Arbitrary<'a>, S: Arbitrary<'a>>(
    bytes: &'a [u8],
) -> (Start, impl Iterator<Item = S> + use<'a, Start, S>) {
    let mut bytes = Unstructured::new(bytes);
    let start = bytes.arbitrary().unwrap();
    (
        start,
        std::iter::from_fn(move || (!bytes.is_empty()).then(|| bytes.arbitrary().unwrap())),
    )
}

fn take(sender: &mut Sender, step: Step) {
    match step {
        Step::Ack {
            after_us,
            segments,
            rtt_us,
        } => ack(sender, after_us.0, segments.0, rtt_us.0),
        Step::Round { rtt_us, acks } => {
            let acks = u32::from(acks % 16) + 1;
            let segments = sender.socket.cwnd.div_ceil(acks);
            (0..acks).for_each(|_| ack(sender, rtt_us.0 / acks, segments, rtt_us.0));
        }
        Step::Sack {
            after_us,
            segments,
            rtt_us,
        } => sender.sack(after_us.0.into(), segments.0, rtt_us.0),
        Step::Signal => _ = sender.signal(),
        Step::SignalAndUndo => signal_and_undo(sender),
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
            sender.socket.clamp = clamp.0.max(1);
            sender.socket.cwnd = cwnd.0.clamp(1, sender.socket.clamp);
            sender.socket.ssthresh = ssthresh.0.clamp(2, NO_THRESHOLD);
        }
        Step::Program { limited, backlog } => {
            (sender.socket.limited, sender.socket.backlog) = (limited % 4 != 3, backlog)
        }
        Step::Switches(off) => sender.socket.off = off,
    }
}

fn ack(sender: &mut Sender, after_us: u32, segments: u32, rtt_us: u32) {
    let before = sender.socket.cwnd;
    sender.sack(after_us.into(), segments, rtt_us);
    let mut split = *sender;
    sender.law.grow(&mut sender.socket, segments);
    assert!(
        (before..=before.saturating_add(segments)).contains(&sender.socket.cwnd),
        "faster than slow start"
    );

    let mut divided = split;
    (0..8).for_each(|_| divided.law.grow(&mut divided.socket, 0));
    divided.law.grow(&mut divided.socket, segments);
    assert!(
        divided.socket.cwnd <= sender.socket.cwnd,
        "ACKs of parts of a segment gained"
    );

    // HyStart++ waits for eight samples, and each ACK of whole segments is a true one.
    if !split.socket.in_first_slow_start() {
        split.law.grow(&mut split.socket, segments / 3);
        split.law.grow(&mut split.socket, segments - segments / 3);
        assert!(
            split.socket.cwnd <= sender.socket.cwnd,
            "splitting an ACK gained"
        );
    }
}

fn signal_and_undo(sender: &mut Sender) {
    let restored = |law: Variables| (law.delta, law.beta, law.throughput);
    let before = sender.variables();
    if sender.law.congestion(&mut sender.socket).is_some() {
        sender.law.undo(&mut sender.socket);
        let after = sender.variables();
        assert_eq!(restored(after), restored(before));
        // A shorter RTT is a fact about the path, which undo rightly keeps.
        assert!(after.rtt_min != before.rtt_min || after.rtt_max == before.rtt_max);
    }
}
