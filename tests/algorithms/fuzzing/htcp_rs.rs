// SPDX-License-Identifier: GPL-2.0

//! The promises of `htcp_rs`, and of the unpaced `htcp_bulk`, which works on the same state.

use super::{acknowledge_within_slow_start, copy_to_compare, decode, Bare, Extreme, Origin};
use crate::fake::htcp_rs::{parameters, Sender};
use crate::fake::{
    flights::Flights, htcp_bulk_unpaced, linux::Echo, linux::Tcp, socket::Event, NO_THRESHOLD,
};
use crate::htcp::Variables;
use crate::units::Gain;
use arbitrary::Arbitrary;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Ack {
        after: Extreme,
        segments: Extreme,
        rtt: Extreme,
        smoothed_rtt: Extreme,
    },
    /// A plausible round trip, which the estimators need to get anywhere.
    Round {
        rtt: Extreme,
        acks: u8,
    },
    Signal(Signal),
    /// A new episode, once the last is over.
    NewSignal(Signal),
    LossAndUndo,
    Recover,
    Undo,
    SmallerMtu(u8),
    Restart(Extreme),
    /// Signals in one round trip after another, each after so many of its two ACKs.
    PersistentCongestion {
        acks: u8,
        is_marked: bool,
    },
    Bare(Bare),
    Init,
    Window {
        cwnd: Extreme,
        ssthresh: Extreme,
        clamp: Extreme,
    },
    Application {
        limited: u8,
        backlog: bool,
        room: Extreme,
    },
    Parameters {
        switches: u8,
        refinements: u16,
        beta_max: u16,
    },
    Bulk(BulkStep),
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Signal {
    Loss(Extreme),
    Echo,
    LocalDrop,
    Probe,
    Timeout,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum BulkStep {
    Ack {
        after: Extreme,
        segments: Extreme,
        rtt: Extreme,
    },
    Loss(Extreme),
    Mark,
    LossAndMark,
    Recover,
    Timeout,
    Bare(Bare),
}

/// Panics if the algorithm breaks a promise, whatever state it starts from.
pub(crate) fn check(bytes: &[u8]) {
    let (origin, steps) = decode::<Origin, Step>(bytes);
    let mut sender = Sender::new(10, NO_THRESHOLD, &[]);
    origin.apply(&mut sender);
    // Credit that was never earned is spent at once, so ACKs add up exactly only after `init`.
    let mut is_exact = !matches!(origin, Origin::Any(_));
    for step in steps {
        is_exact |= matches!(step, Step::Init);
        take(&mut sender, step, is_exact);
        // Linux itself can pass the clamp as a reduction ends.
        sender.socket.cwnd = sender
            .socket
            .cwnd
            .min(sender.socket.clamp)
            .min(NO_THRESHOLD);
        let (socket, beta) = (sender.socket, sender.variables().beta.0);
        assert!(
            socket.cwnd >= 1 && socket.ssthresh >= 2,
            "{step:?}: {socket:?}"
        );
        assert!(
            2 * beta >= Gain::ONE.0 && beta <= Gain::ratio(95, 100).0,
            "{step:?}: {beta}"
        );
    }
}

fn take(sender: &mut Sender, step: Step, is_exact: bool) {
    match step {
        Step::Ack {
            after,
            segments,
            rtt,
            smoothed_rtt,
        } => {
            sender.wait(after.0.into(), rtt.0);
            sender.socket.srtt = smoothed_rtt.0;
            acknowledge(sender, segments.0, is_exact);
        }
        Step::Round { rtt, acks } => {
            let acks = u32::from(acks % 16) + 1;
            let segments = sender.socket.cwnd.div_ceil(acks);
            for _ in 0..acks {
                sender.wait((rtt.0 / acks).into(), rtt.0);
                acknowledge(sender, segments, is_exact);
            }
        }
        Step::Signal(signal) => signal.give(sender).into_iter().for_each(assert_lowers),
        Step::NewSignal(signal) => {
            (sender.room, sender.socket.sacked_out) = (0, 0);
            sender.recover();
            assert_lowers(
                signal
                    .give(sender)
                    .expect("a signal for new data was ignored"),
            );
        }
        Step::LossAndUndo => lose_and_undo(sender),
        Step::Recover => sender.recover(),
        Step::Undo => sender.undo(),
        Step::SmallerMtu(parts) => {
            let (cwnd, ssthresh, parts) = (
                sender.socket.cwnd,
                sender.tcp_current_ssthresh(),
                1 << (parts % 4),
            );
            sender.lower_mss(1448 / parts);
            assert_eq!(sender.socket.cwnd, cwnd, "RFC 5681, 3.1");
            assert!(sender.socket.ssthresh <= ssthresh.saturating_mul(parts));
            sender.socket.mss = 1448;
        }
        Step::Restart(idle) => {
            sender.socket.now += u64::from(idle.0);
            sender.tcp_slow_start_after_idle_check(idle.0.into(), 200_000);
        }
        Step::PersistentCongestion { acks, is_marked } => {
            persistent_congestion(sender, acks % 3, is_marked)
        }
        Step::Bare(hook) => hook.call(sender),
        Step::Init => sender.tcp = Tcp::tcp_init_congestion_control(sender.socket),
        Step::Window {
            cwnd,
            ssthresh,
            clamp,
        } => {
            sender.socket.clamp = clamp.0.max(1);
            sender.socket.cwnd = cwnd.0.max(1);
            sender.socket.ssthresh = ssthresh.0.clamp(2, NO_THRESHOLD);
        }
        Step::Application {
            limited,
            backlog,
            room,
        } => (sender.limited, sender.backlog, sender.room) = (limited % 4 != 3, backlog, room.0),
        Step::Parameters {
            switches,
            refinements,
            beta_max,
        } => {
            use parameters::*;
            let all = [
                &RTT_SCALING,
                &BANDWIDTH_SWITCH,
                &ADAPTIVE_BACKOFF,
                &HYSTART,
                &PACING,
                &REFINEMENTS,
            ];
            for (bit, switch) in all.into_iter().enumerate() {
                switch.set(i32::from((switches >> bit) & 1));
            }
            DISABLED_REFINEMENTS.set(refinements.into());
            BETA_MAX_MILLI.set(500 + i32::from(beta_max) % 451);
        }
        Step::Bulk(step) => {
            let mut bulk = htcp_bulk_unpaced::Sender::from(*sender);
            take_as_bulk(&mut bulk, step);
            let Flights { tcp, room, .. } = bulk;
            (sender.state, sender.socket, sender.room) = (tcp.state.0, tcp.socket, room);
        }
    }
}

impl Signal {
    fn give(self, sender: &mut Sender) -> Option<Event> {
        match self {
            Self::Loss(segments) => sender.find_lost(segments.0.max(1)),
            Self::Echo => sender.echo(),
            Self::LocalDrop => sender.drop_locally(),
            Self::Probe => sender.confirm_probe(),
            Self::Timeout => sender.time_out(),
        }
    }
}

/// RFC 5681, 3.1, and RFC 3168, 6.1.2.
fn assert_lowers(event: Event) {
    let beta_max = parameters::BETA_MAX_MILLI.get() as u32;
    let most =
        u64::from(event.cwnd) * u64::from(Gain::ratio(beta_max, 1000).0) / u64::from(Gain::ONE.0);
    assert!(u64::from(event.ssthresh) <= most.max(2), "{event:?}");
}

fn acknowledge(sender: &mut Sender, segments: u32, is_exact: bool) {
    let (before, mut whole) = (sender.socket.cwnd, copy_to_compare(sender));
    if !acknowledge_within_slow_start(sender, segments) {
        return;
    }
    assert!(
        sender.limited || sender.socket.cwnd == before,
        "a window that is not in use grew (RFC 7661)"
    );
    if !is_exact || whole.room != 0 {
        return;
    }

    // A new round and a new α come first, so that the parts of an ACK meet what the whole does.
    whole.acknowledge_clamped(before);
    let segments = segments.min(before - 1);
    let (mut divided, mut split) = (whole, whole);
    whole.acknowledge(segments);
    // A round that began with a larger window can end only now, and its top-up is a share of what it finds.
    if whole.socket.ssthresh > split.socket.ssthresh {
        return;
    }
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
fn take_as_bulk(sender: &mut htcp_bulk_unpaced::Sender, step: BulkStep) {
    if matches!(
        step,
        BulkStep::Loss(_) | BulkStep::Mark | BulkStep::LossAndMark | BulkStep::Timeout
    ) {
        sender.room = 0;
        sender.recover();
    }
    let cwnd = sender.socket.cwnd;
    let backed_off = |sender: &htcp_bulk_unpaced::Sender| {
        u64::from(sender.socket.ssthresh) <= (u64::from(cwnd) * 951 / 1000).max(2)
    };
    match step {
        BulkStep::Ack {
            after,
            segments,
            rtt,
        } => sender.ack(after.0.into(), segments.0, rtt.0),
        BulkStep::Loss(lost) => {
            let lost = (lost.0 / 4).max(1);
            let mut fresh = Flights {
                tcp: Tcp::tcp_init_congestion_control(sender.socket),
                ..*sender
            };
            assert!(
                lost <= cwnd / 3 || fresh.find_lost(lost).is_some(),
                "heavy loss was tolerated"
            );
            let event = sender.find_lost(lost);
            let rtt_min = u64::from(sender.state.0.variables().rtt_min.0);
            assert!(
                event.is_some() || u64::from(sender.socket.rack_rtt) <= rtt_min + rtt_min / 64,
                "a loss with a queue was tolerated"
            );
            assert!(event.is_none() || backed_off(sender));
        }
        BulkStep::Mark => assert!(
            sender.echo().is_some() && backed_off(sender),
            "RFC 3168, 6.1.2"
        ),
        BulkStep::LossAndMark => {
            sender.signal();
            sender.echo();
            assert!(backed_off(sender), "RFC 3168, 6.1.2");
        }
        BulkStep::Recover => sender.recover(),
        BulkStep::Timeout => {
            sender.time_out();
            assert!(backed_off(sender), "RFC 5681, 3.1");
        }
        BulkStep::Bare(hook) => hook.call(sender),
    }
}

/// Each window with a signal is an event (RFC 5681, 4.3), and no rule takes the backoffs back (RFC 9743, 3.1).
fn persistent_congestion(sender: &mut Sender, acks: u8, is_marked: bool) {
    let (echo, lost) = (
        is_marked.then_some(Echo::Accurate(1)),
        u32::from(!is_marked),
    );
    sender.room = 0;
    sender.end_episode(echo, lost);
    for episode in 0..5 {
        let threshold = sender.socket.ssthresh;
        if acks > 0 {
            sender.recover();
        }
        let half = sender.socket.cwnd.div_ceil(2);
        (0..acks).for_each(|_| sender.ack(25_000, half, 50_000));
        let event = sender
            .end_episode(echo, lost)
            .expect("a signal after a recovery was ignored");
        assert_lowers(event);
        // The first round may spend credit from before, or top up an overshoot.
        if episode > 0 && threshold > 100 && event.cwnd < 1 << 30 {
            assert!(event.ssthresh < threshold, "ssthresh stopped falling");
            let has_queue = sender.socket.rack_rtt.max(sender.socket.srtt / 8) > event.rtt_min;
            assert!(!is_marked || has_queue || acks == 2 || event.ssthresh <= event.cwnd / 2);
        }
    }
}

fn lose_and_undo(sender: &mut Sender) {
    let restored = |seen: Variables| (seen.delta, seen.beta, seen.throughput);
    sender.room = 0;
    sender.recover();
    let (before, cwnd) = (
        sender.variables(),
        sender.socket.cwnd.min(sender.socket.clamp),
    );
    sender.signal();
    sender.undo();
    let after = sender.variables();
    assert_eq!(
        (restored(after), sender.socket.cwnd),
        (restored(before), cwnd)
    );
    // A shorter RTT is a fact about the path, which undo rightly keeps.
    assert!(after.rtt_min != before.rtt_min || after.rtt_max == before.rtt_max);
}
