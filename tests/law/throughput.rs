// SPDX-License-Identifier: GPL-2.0

//! Which ACKs count toward B⁻.

use crate::assert_near;
use crate::fake::{Sender, MILLI, NO_THRESHOLD};
use crate::htcp::Micros;

const RTT: u32 = 100 * MILLI;
/// With a queue, so that no loss passes for a stray one.
const FULL: u32 = 125 * MILLI;

/// In segments for each [`FULL`] round trip.
fn throughput(sender: &Sender) -> u32 {
    sender.variables().throughput.segments_in(Micros(FULL))
}

/// A flow that has carried 1000 segments a round for a while.
fn carrying_1000(ssthresh: u32) -> Sender {
    let mut sender = Sender::new(1000, ssthresh, &[]);
    sender.hold(2, RTT);
    sender.hold(16, FULL);
    sender
}

#[test]
fn a_round_counts_in_full_in_slow_start_and_by_half_in_avoidance() {
    for (ssthresh, expected) in [(2001, 2000.0), (2000, 1500.0)] {
        let mut sender = carrying_1000(ssthresh);
        sender.socket.cwnd = 2000;
        sender.hold(1, FULL);
        sender.signal();
        assert_near(throughput(&sender), expected, 1.0);
    }
}

#[test]
fn only_a_loss_below_the_threshold_is_an_overshoot() {
    for (ssthresh, expected) in [(1001, 2000.0), (1000, 1000.0)] {
        let mut sender = carrying_1000(ssthresh);
        sender.signal();
        sender.sack(FULL.into(), 2000, FULL);
        assert_near(throughput(&sender), expected, 1.0);
    }
}

#[test]
fn a_few_hasty_acks_after_an_overshoot_do_not_set_it() {
    let mut sender = carrying_1000(NO_THRESHOLD);
    sender.signal();
    sender.sack(1, 20, FULL);
    sender.sack(u64::from(FULL / 10 - 1), 180, FULL);
    assert_near(throughput(&sender), 2000.0, 1.0);
}

#[test]
fn the_slow_rounds_that_repair_an_overshoot_do_not_count() {
    let mut sender = carrying_1000(NO_THRESHOLD);
    sender.signal();
    sender.socket.cwnd = 100;
    sender.sack(u64::from(FULL / 5), 200, FULL);
    sender.hold(8, FULL);
    sender.recover();
    sender.signal();
    sender.recover();
    sender.signal();
    assert_near(throughput(&sender), 1000.0, 1.0);
}

#[test]
fn one_late_ack_in_recovery_does_not_lower_it() {
    let mut sender = carrying_1000(2);
    sender.signal();
    sender.sack(u64::from(FULL / 2), 10, FULL);
    sender.sack(u64::from(FULL / 10), 590, FULL);
    sender.recover();
    sender.signal();
    assert_near(throughput(&sender), 1000.0, 1.0);
}
