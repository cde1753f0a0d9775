// SPDX-License-Identifier: GPL-2.0

//! Fractions of a segment, which matter when a whole sawtooth is two segments high.

/// A number in 65536ths. Its arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Real(pub u64);

const FRACTION_BITS: u32 = 16;

impl Real {
    /// 1.0.
    pub const ONE: Self = Self::whole(1);

    pub(super) const fn whole(number: u32) -> Self {
        Self((number as u64).wrapping_shl(FRACTION_BITS))
    }

    /// Rounded down, and at most what 32 bits hold.
    pub fn floor(self) -> u32 {
        u32::try_from(self.0 >> FRACTION_BITS).unwrap_or(u32::MAX)
    }

    pub(super) fn fraction(self) -> Self {
        Self(self.0 % (1 << FRACTION_BITS))
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    pub(super) fn times(self, other: Self) -> Self {
        let wide = u128::from(self.0).wrapping_mul(other.0.into()) >> FRACTION_BITS;
        Self(u64::try_from(wide).unwrap_or(u64::MAX))
    }

    pub(super) fn over(self, other: Self) -> Self {
        Self(
            self.0
                .saturating_mul(Self::ONE.0)
                .checked_div(other.0)
                .unwrap_or(u64::MAX),
        )
    }
}
