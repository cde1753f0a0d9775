// SPDX-License-Identifier: GPL-2.0

//! BPF has no 128-bit product, so TAIMD's numbers multiply by halves. That must lose nothing.

#[allow(dead_code)]
#[allow(clippy::duplicate_mod)] // The fake has it too, but as a private part of TAIMD.
#[path = "../../../src/taimd/real.rs"]
mod real;

use crate::seeded;
use proptest::prelude::*;
use real::Real;

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn by_halves_is_exact(a: u64, b: u64, shift_a in 0..64, shift_b in 0..64) {
        let (a, b, one) = (a >> shift_a, b >> shift_b, Real::ONE.0);
        let product = u128::from(a) * u128::from(b) / u128::from(one);
        prop_assert_eq!(Real(a).times(Real(b)).0, u64::try_from(product).unwrap_or(u64::MAX));
        prop_assert_eq!(Real(a).over(Real(b)).0, a.saturating_mul(one).checked_div(b).unwrap_or(u64::MAX));
    }
}
