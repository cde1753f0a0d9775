// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk`'s arithmetic as the kernel's compiler flags and `core` make it, in a
//! module of its own that is never installed.

#[allow(dead_code)]
#[path = "../../src/bulk/mod.rs"]
mod bulk;
#[allow(dead_code)] // The host tests use the rest.
#[path = "../law/fake_bulk.rs"]
mod fake_bulk;
#[allow(dead_code)]
#[path = "../../src/htcp/mod.rs"]
mod htcp;

use kernel::prelude::*;

module! {
    type: Tests,
    name: "bulk_kunit",
    description: "KUnit tests of htcp_bulk",
    license: "GPL",
}

struct Tests;

impl kernel::Module for Tests {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}

#[kunit_tests(bulk_rs)]
mod tests {
    use crate::bulk::Cause;
    use crate::fake_bulk::{Sender, RTT};

    #[test]
    fn it_fills_paths_of_every_size() {
        for bdp in [20, 2000, 3_000_000] {
            let mut sender = Sender::new(bdp, bdp / 4);
            sender.rounds(300);
            assert!(sender.window() >= bdp - bdp / 8);
            assert!(sender.socket.backoffs.get() < 30);
        }
    }

    #[test]
    fn it_tells_the_causes_apart() {
        let cause = |signal: fn(&mut Sender)| {
            let mut sender = Sender::settled(1000);
            signal(&mut sender);
            sender.cause()
        };
        assert!(cause(|it| it.lose_at(RTT)).is_none());
        assert!(cause(|it| it.lose_at(2 * RTT)) == Some(Cause::Queue));
        assert!(cause(|it| it.lose(200)) == Some(Cause::Flood));
        assert!(cause(Sender::mark) == Some(Cause::Mark));
        assert!(cause(Sender::time_out) == Some(Cause::Timeout));
    }

    #[test]
    fn a_timeout_halves_the_window_and_an_undo_restores_it() {
        let mut sender = Sender::settled(1000);
        let window = sender.window();
        sender.time_out();
        assert_eq!(sender.window(), window / 2);
        sender.undo();
        assert_eq!((sender.window(), sender.socket.cwnd), (window, window));
    }

    #[test]
    fn a_long_pause_leaves_the_initial_window() {
        let mut sender = Sender::settled(1000);
        sender.pause(1 << 40);
        assert_eq!(sender.socket.cwnd, 10);
    }
}
