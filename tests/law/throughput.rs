// SPDX-License-Identifier: GPL-2.0

//! Which ACKs count toward B⁻.

use crate::assert_near;
use crate::fake::{Sender, MILLI};
use crate::htcp::Micros;

const RTT: u32 = 100 * MILLI;

#[test]
fn a_round_counts_in_full_in_slow_start_and_by_half_in_avoidance() {
    for (ssthresh, expected) in [(2001, 2000.0), (2000, 1500.0)] {
        let mut sender = Sender::new(1000, ssthresh, &[]);
        sender.hold(16, RTT);
        sender.socket.cwnd = 2000;
        sender.hold(1, RTT);
        assert_near(
            sender.socket.observed.0.segments_in(Micros(RTT)),
            2000.0,
            1.0,
        );
        sender.signal();
        assert_near(
            sender.variables().throughput.segments_in(Micros(RTT)),
            expected,
            1.0,
        );
    }
}

#[test]
fn an_event_with_no_round_since_the_last_keeps_it() {
    let mut sender = crate::backoff::steady(&[]);
    let before = sender.variables().throughput;
    sender.lose();
    assert_eq!(sender.lose().unwrap().variables.throughput, before);
}

#[test]
fn a_round_ends_when_all_that_was_out_has_arrived() {
    let mut sender = Sender::new(1000, 2, &[]);
    sender.sack(RTT.into(), 999, RTT);
    assert_eq!(sender.socket.observed.1, Micros::ZERO);
    sender.sack(0, 1, RTT);
    assert_eq!(sender.socket.observed.1, Micros(RTT));
    assert_near(
        sender.socket.observed.0.segments_in(Micros(RTT)),
        1000.0,
        1.0,
    );
}

#[test]
fn a_rate_of_many_segments_a_microsecond_keeps_its_size() {
    let mut sender = Sender::new(1_000_000, 2, &[]);
    sender.hold(1, MILLI);
    assert_near(sender.socket.observed.0.segments_in(Micros(RTT)), 1e8, 10.0);
}
