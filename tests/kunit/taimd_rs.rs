// SPDX-License-Identifier: GPL-2.0

use kernel::prelude::*;

#[kunit_tests(taimd_rs)]
mod tests {
    use crate::fake::{taimd_rs::Sender, NO_THRESHOLD};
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
        let mut sender = Sender::new(2000, NO_THRESHOLD, false);
        assert_eq!(sender.window_after_losing(1), 1000);
        sender.rounds(200);
        assert_eq!(sender.socket.cwnd, 1051);
        sender.rounds(800);
        assert_eq!(sender.socket.cwnd, 1131);
    }

    #[test]
    fn the_decrease_is_from_the_fair_share() {
        let mut sender = Sender::new(1000, 2, false);
        sender.socket.cwnd = 1200;
        assert_eq!(sender.window_after_losing(1), 1055);
        assert_eq!(sender.fair_share().floor(), 1126);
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
        assert_eq!(sender.window_after_losing(900), 500);
        let before = sender.fair_share();
        sender.time_out();
        assert_eq!(sender.socket.ssthresh, 250);
        sender.undo();
        assert_eq!(sender.fair_share(), before);
    }

    #[test]
    fn the_largest_window_does_not_overflow() {
        let mut sender = Sender::new(NO_THRESHOLD, 2, true);
        sender.rounds(20);
        assert_eq!(sender.socket.cwnd, NO_THRESHOLD);
        assert!(sender.window_after_losing(1) > NO_THRESHOLD / 10 * 9);
    }

    #[test]
    fn persistent_marks_halve_the_window() {
        let mut sender = Sender::new(1000, 2, false);
        sender.sack(5000);
        let cwnd = sender.window_after_mark();
        assert!(cwnd > 900);
        assert_eq!(sender.window_after_mark(), cwnd / 2);
    }
}
