// SPDX-License-Identifier: GPL-2.0

//! Switching single refinements off.

use super::backoff::steady;
use crate::fake::{htcp_rs::parameters, MILLI};
use crate::htcp::{Refinement, Refinements};

#[test]
fn each_has_a_bit_and_a_name_of_its_own() {
    for (refinement, name) in Refinement::ALL {
        let only = Refinements::named(name).unwrap();
        assert_eq!(only.0.count_ones(), 1);
        for (other, _) in Refinement::ALL {
            assert_eq!(only.contains(*other), other == refinement, "{name}");
        }
    }
    assert_eq!(Refinements::named("wander"), Some(Refinements(512)));
    for unknown in ["", "wande", "wanderer", "Wander"] {
        assert_eq!(Refinements::named(unknown), None);
    }
}

#[test]
fn the_mask_switches_off_only_what_it_names() {
    for (refinement, name) in Refinement::ALL {
        let mut sender = steady(&[]);
        parameters::DISABLED_REFINEMENTS.set(Refinements::named(name).unwrap().0 as i32);
        // A loss with no queue resets β only without `shares_only`.
        let reason = sender.lose_at(400, 100 * MILLI).unwrap().reason;
        assert_eq!(
            reason == "throughput",
            *refinement == Refinement::SharesOnly,
            "{name}"
        );
    }
}
