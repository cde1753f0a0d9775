// SPDX-License-Identifier: GPL-2.0

//! The fuzzer's checks, on seeded random bytes.

use crate::{properties::seeded, steps, steps_bulk, steps_taimd};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn htcp_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..1000)) {
        steps::check(&bytes);
    }

    #[test]
    fn bulk_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..300)) {
        steps_bulk::check(&bytes);
    }

    #[test]
    fn taimd_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..1000)) {
        steps_taimd::check(&bytes);
    }
}
