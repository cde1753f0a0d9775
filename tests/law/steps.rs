// SPDX-License-Identifier: GPL-2.0

//! Turns any bytes into hooks in any order, with extreme values, and checks the
//! H-TCP algorithm after each. The property test and the fuzzer both use it.

use crate::fake::{Sender, NO_THRESHOLD};
use crate::htcp::{Flow, Gain, Htcp, Refinements, Variables};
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
        smoothed_rtt_us: Extreme,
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
    /// One that the kernel takes for a new event.
    NewTimeout,
    Timeout,
    SmallerMtu(u8),
    /// Signals in one round trip after another, each after so many of its two ACKs.
    PersistentCongestion {
        acks: u8,
        marked: bool,
    },
    Lost(Extreme),
    BetaMax(u16),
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
        room: Extreme,
    },
    Switches(u8, u16),
    Bulk(BulkStep),
}

/// The hooks of `htcp_bulk`, which works on the same state. `Undo` is one of them too.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum BulkStep {
    Ack {
        after_us: Extreme,
        segments: Extreme,
        rtt_us: Extreme,
        in_recovery: bool,
    },
    Loss(Extreme),
    Mark,
    LossAndMark,
    Recover,
    Timeout,
}

/// What a socket may hold before `init`: a route's `congctl` leaves another algorithm's bytes there.
#[derive(Arbitrary)]
pub(crate) enum Origin {
    Fresh,
    Zeroed,
    Any([Extreme; 24]),
}

/// The state that such bytes are.
///
/// # Safety
///
/// `T` must be made of integers, as each adapter promises with `FromBytes`.
pub(crate) unsafe fn from_words<T>(words: [Extreme; 24]) -> T {
    assert!(size_of::<T>() <= size_of::<[u32; 24]>());
    let words = words.map(|word| word.0);
    // SAFETY: There are enough bytes, and any of them are a `T`.
    unsafe { words.as_ptr().cast::<T>().read_unaligned() }
}

/// Panics if the algorithm breaks a promise, whatever state it starts from.
pub(crate) fn check(bytes: &[u8]) {
    let (origin, steps) = decode(bytes);
    let mut sender = Sender::new(10, NO_THRESHOLD, &[]);
    // Credit that was never earned is spent at once, so ACKs add up exactly only after `init`.
    let mut is_exact = !matches!(origin, Origin::Any(_));
    match origin {
        Origin::Fresh => {}
        Origin::Zeroed => sender.law = Htcp::default(),
        // SAFETY: It is made of integers.
        Origin::Any(words) => sender.law = unsafe { from_words(words) },
    }
    for step in steps {
        is_exact |= matches!(step, Step::Init);
        take(&mut sender, step, is_exact);
        let (socket, beta) = (sender.socket, sender.variables().beta.0);
        assert!(
            (1..=socket.clamp).contains(&socket.cwnd),
            "{step:?}: {socket:?}"
        );
        assert!(socket.ssthresh >= 2, "{step:?}: {socket:?}");
        assert!(
            2 * beta >= Gain::ONE.0 && beta <= Gain::ratio(95, 100).0,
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

fn take(sender: &mut Sender, step: Step, is_exact: bool) {
    match step {
        Step::Ack {
            after_us,
            segments,
            rtt_us,
            smoothed_rtt_us,
        } => {
            sender.arrive(after_us.0.into(), segments.0, rtt_us.0);
            sender.socket.srtt_us = smoothed_rtt_us.0;
            acknowledge(sender, segments.0, is_exact);
        }
        Step::Round { rtt_us, acks } => {
            let acks = u32::from(acks % 16) + 1;
            let segments = sender.socket.cwnd.div_ceil(acks);
            for _ in 0..acks {
                sender.arrive((rtt_us.0 / acks).into(), segments, rtt_us.0);
                acknowledge(sender, segments, is_exact);
            }
        }
        Step::Sack {
            after_us,
            segments,
            rtt_us,
        } => sender.sack(after_us.0.into(), segments.0, rtt_us.0),
        Step::Signal => {
            let (before, event) = (sender.socket, sender.signal());
            assert!(event.map(|event| event.variables.beta) <= Some(before.beta_max));
            assert!(
                event.is_none() || has_fallen(sender, before.cwnd),
                "a signal kept the window"
            );
        }
        Step::NewTimeout => {
            let cwnd = sender.socket.cwnd;
            sender.time_out();
            assert!(has_fallen(sender, cwnd), "a timeout kept the window");
        }
        Step::Timeout => {
            let ssthresh = sender.socket.ssthresh;
            sender.law.timeout(&mut sender.socket);
            assert_eq!(sender.socket.ssthresh, ssthresh, "the MTU is the same");
        }
        Step::SmallerMtu(split) => {
            let before = sender.socket;
            sender.socket.split = u32::from(split % 8);
            sender.law.timeout(&mut sender.socket);
            assert_eq!(sender.socket.cwnd, before.cwnd, "RFC 5681, 3.1");
            assert!(
                sender.socket.ssthresh
                    <= before.ssthresh.saturating_mul(sender.socket.split.max(1))
            );
            sender.socket.split = 1;
        }
        Step::PersistentCongestion { acks, marked } => {
            sender.socket.marked = marked;
            persistent_congestion(sender, acks % 3);
        }
        Step::Bulk(step) => take_as_bulk(sender, step),
        Step::Lost(segments) => sender.socket.lost = sender.socket.lost.wrapping_add(segments.0),
        Step::BetaMax(choice) => {
            sender.socket.beta_max = Gain::ratio(500 + u32::from(choice) % 451, 1000)
        }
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
        Step::Program {
            limited,
            backlog,
            room,
        } => {
            sender.socket.room = room.0;
            (sender.socket.limited, sender.socket.backlog) = (limited % 4 != 3, backlog)
        }
        Step::Switches(off, disabled) => {
            (sender.socket.off, sender.socket.disabled) = (off, Refinements(disabled.into()))
        }
    }
}

fn acknowledge(sender: &mut Sender, segments: u32, is_exact: bool) {
    let (before, mut whole) = (sender.socket.cwnd, *sender);
    sender.acknowledge(segments);
    assert!(
        (before..=before.saturating_add(segments)).contains(&sender.socket.cwnd),
        "faster than slow start"
    );
    assert!(
        sender.socket.limited || sender.socket.cwnd == before,
        "a window that is not in use grew (RFC 7661)"
    );
    // With nothing in flight every ACK ends a round, so two are not the parts of one.
    if !is_exact || whole.socket.outstanding() == 0 {
        return;
    }

    whole.acknowledge(0);
    let (mut divided, mut split) = (whole, whole);
    whole.acknowledge(segments);
    (0..8).for_each(|_| divided.acknowledge(0));
    divided.acknowledge(segments);
    assert!(
        divided.socket.cwnd <= whole.socket.cwnd,
        "ACKs of parts of a segment gained"
    );

    split.acknowledge(segments / 3);
    split.acknowledge(segments - segments / 3);
    assert!(
        split.socket.cwnd <= whole.socket.cwnd,
        "splitting an ACK gained"
    );
}

/// It is never deaf to congestion.
fn take_as_bulk(sender: &mut Sender, step: BulkStep) {
    let cwnd = sender.socket.cwnd;
    let backed_off = |sender: &Sender| {
        u64::from(sender.socket.ssthresh) <= (u64::from(cwnd) * 951 / 1000).max(2)
    };
    sender.socket.marked = matches!(step, BulkStep::Mark);
    match step {
        BulkStep::Ack {
            after_us,
            segments,
            rtt_us,
            in_recovery,
        } => {
            sender.arrive(after_us.0.into(), segments.0, rtt_us.0);
            sender.bulk_hear(false);
            if !in_recovery {
                sender.bulk_acknowledge(segments.0);
            }
            assert!((cwnd..=cwnd.saturating_add(segments.0)).contains(&sender.socket.cwnd));
        }
        BulkStep::Loss(lost) => {
            let lost = lost.0 / 4;
            let mut fresh = Sender {
                law: Htcp::new(&mut { sender.socket }),
                ..*sender
            };
            assert!(
                lost <= cwnd / 3 || fresh.bulk_signal(lost).is_some(),
                "heavy loss was tolerated"
            );
            let event = sender.bulk_signal(lost);
            let (rtt, rtt_min) = (
                u64::from(sender.socket.latest_rtt_us),
                u64::from(sender.variables().rtt_min.0),
            );
            assert!(
                event.is_some() || rtt <= rtt_min + rtt_min / 64,
                "a loss with a queue was tolerated"
            );
            assert!(event.is_none() || backed_off(sender));
        }
        BulkStep::Mark => assert!(
            sender.bulk_signal(0).is_some() && backed_off(sender),
            "RFC 3168, 6.1.2"
        ),
        BulkStep::LossAndMark => {
            sender.bulk_signal(1);
            sender.bulk_hear(true);
            assert!(backed_off(sender), "RFC 3168, 6.1.2");
        }
        BulkStep::Recover => {
            sender.bulk_recover();
            sender.socket.cwnd = sender.socket.cwnd.min(sender.socket.clamp);
        }
        BulkStep::Timeout => {
            sender.bulk_signal(1);
            sender.bulk_time_out();
            assert!(backed_off(sender), "RFC 5681, 3.1");
        }
    }
}

/// Whether ssthresh is within the limit on β of `cwnd` (RFC 5681, 3.1; RFC 3168, 6.1.2).
fn has_fallen(sender: &Sender, cwnd: u32) -> bool {
    let most = u64::from(cwnd) * u64::from(sender.socket.beta_max.0) / u64::from(Gain::ONE.0);
    u64::from(sender.socket.ssthresh) <= most.max(2)
}

/// Each window with a signal is an event (RFC 5681, 4.3), and no rule takes the backoffs back (RFC 9743, 3.1).
fn persistent_congestion(sender: &mut Sender, acks: u8) {
    sender.socket.room = 0;
    sender.signal();
    for episode in 0..5 {
        let threshold = sender.socket.ssthresh;
        sender.recover();
        sender.socket.cwnd = sender.socket.cwnd.min(sender.socket.clamp);
        let half = sender.socket.cwnd.div_ceil(2);
        (0..acks).for_each(|_| sender.ack(25_000, half, 50_000));
        let cwnd = sender.socket.cwnd;
        assert!(
            sender.signal().is_some(),
            "a signal after a recovery was ignored"
        );
        assert!(has_fallen(sender, cwnd));
        // The first round may spend credit from before, or top up an overshoot.
        if episode > 0 && threshold > 100 && sender.socket.cwnd < 1 << 30 {
            assert!(
                sender.socket.ssthresh < threshold,
                "ssthresh stopped falling"
            );
            let has_queue = sender.socket.latest_rtt_us > sender.variables().rtt_min.0;
            assert!(
                !sender.socket.marked
                    || has_queue
                    || acks == 2
                    || sender.socket.ssthresh <= cwnd / 2
            );
        }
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
