// SPDX-License-Identifier: GPL-2.0

//! When `htcp_bulk` yields to a Reno flow that it may not see.

use super::drain::{holding, is_undone, next_drain, ONLY_ALPHA};
use crate::bulk::Rule;
use crate::fake::htcp_bulk::{disable, Sender, RTT};

/// A small window that a drain has shown to have a rival. It drains no more.
fn small_beside_a_rival() -> Sender {
    let mut sender = holding(100, 100, RTT);
    sender.rounds(3);
    sender.path.rival = 300;
    next_drain(&mut sender).unwrap();
    sender.rounds(3);
    assert!(is_undone(&sender));
    disable(Rule::Drain as u32);
    sender.socket.clamp = u32::MAX;
    sender
}

/// Such a flow leaves cwnd no room above W.
fn yields_to_reno(sender: &mut Sender) -> bool {
    sender.rounds(2);
    sender.socket.cwnd == sender.window()
}

#[test]
fn beside_a_rival_it_yields_only_in_a_buffer_that_has_overflowed_with_a_short_queue() {
    assert!(!yields_to_reno(&mut small_beside_a_rival()));
    for (queue, is_loss, yields) in [
        (RTT / 5, true, true),
        (RTT * 3 / 10, true, false),
        (RTT / 5, false, false),
    ] {
        let mut sender = small_beside_a_rival();
        sender.socket.set_smoothed_rtt(RTT + queue);
        sender.socket.rack_rtt = RTT + queue;
        match is_loss {
            true => sender.lose(1),
            false => sender.mark(),
        }
        assert_eq!(yields_to_reno(&mut sender), yields, "{queue}, {is_loss}");
    }
}

#[test]
fn a_rival_is_forgotten_when_a_drain_is_due_and_there_is_no_queue() {
    let mut sender = small_beside_a_rival();
    (sender.path.rival, sender.path.bdp) = (0, 100_000);
    disable(ONLY_ALPHA | Rule::Drain as u32);
    assert!(!yields_to_reno(&mut sender));
    sender.rounds(16);
    assert!(yields_to_reno(&mut sender), "{}", sender.window());
}
