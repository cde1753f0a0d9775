// SPDX-License-Identifier: GPL-2.0

//! TAIMD's arithmetic as the kernel's compiler flags and `core` make it, in a
//! module of its own that is never installed.

#[path = "../law/fake_taimd.rs"]
mod fake;
#[allow(unused_imports)] // Only the real module has parameters.
#[path = "../../src/taimd/mod.rs"]
mod taimd;

use kernel::prelude::*;

module! {
    type: Tests,
    name: "taimd_kunit",
    description: "KUnit tests of TAIMD",
    license: "GPL",
}

struct Tests;

impl kernel::Module for Tests {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}

#[kunit_tests(taimd_rs)]
mod tests {
    use crate::fake::Sender;
    use crate::taimd::{Gains, Real};

    #[test]
    fn the_gains_are_the_papers() {
        let gains = Gains::new(100, 3);
        let parts_of_10_000 = |gain: Real| Real(gain.0 * 10_000 + Real::ONE.0 / 2).floor();
        assert_eq!(parts_of_10_000(gains.alpha1), 2598);
        assert_eq!(parts_of_10_000(gains.alpha2), 866);
        assert_eq!(parts_of_10_000(gains.beta), 634);
    }

    #[test]
    fn growth_takes_two_steps() {
        let mut sender = Sender::new(2000, u32::MAX, false);
        assert_eq!(sender.lose(1), 1000);
        sender.rounds(200);
        assert_eq!(sender.socket.cwnd, 1051);
        sender.rounds(800);
        assert_eq!(sender.socket.cwnd, 1131);
    }

    #[test]
    fn the_decrease_is_from_the_fair_share() {
        let mut sender = Sender::new(1000, 2, false);
        sender.socket.cwnd = 1200;
        assert_eq!(sender.lose(1), 1055);
        assert_eq!(sender.law.fair_share().floor(), 1126);
    }

    #[test]
    fn a_long_loss_interval_hastens_growth() {
        for (fast, cwnd) in [(true, 125), (false, 108)] {
            let mut sender = Sender::new(100, 2, fast);
            sender.sack(50_000);
            sender.rounds(100);
            assert_eq!(sender.socket.cwnd, cwnd);
        }
    }

    #[test]
    fn heavy_loss_and_timeouts_halve_and_undo_restores() {
        let mut sender = Sender::new(1000, 2, true);
        assert_eq!(sender.lose(900), 500);
        let before = sender.law.fair_share();
        sender.signal(0);
        sender.law.timeout(&mut sender.socket);
        assert_eq!(sender.socket.ssthresh, 250);
        sender.law.undo(&sender.socket);
        assert_eq!(sender.law.fair_share(), before);
    }

    #[test]
    fn the_largest_window_does_not_overflow() {
        let mut sender = Sender::new(u32::MAX, 2, true);
        sender.rounds(20);
        assert_eq!(sender.socket.cwnd, u32::MAX);
        assert!(sender.lose(1) > u32::MAX / 10 * 9);
    }

    #[test]
    fn persistent_marks_halve_the_window() {
        let mut sender = Sender::new(1000, 2, false);
        sender.sack(5000);
        let cwnd = sender.mark();
        assert!(cwnd > 900);
        assert_eq!(sender.mark(), cwnd / 2);
    }
}
