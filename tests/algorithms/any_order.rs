// SPDX-License-Identifier: GPL-2.0

//! The fuzzer's checks, on seeded random bytes.

use crate::{fuzzing, seeded};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn htcp_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..1000)) {
        fuzzing::htcp_rs::check(&bytes);
    }

    #[test]
    fn bulk_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..300)) {
        fuzzing::htcp_bulk::check(&bytes);
    }

    #[test]
    fn taimd_keeps_its_promises(bytes in prop::collection::vec(any::<u8>(), 0..1000)) {
        fuzzing::taimd_rs::check(&bytes);
    }
}
