// SPDX-License-Identifier: GPL-2.0

//! The families of a survey's paths.

use super::additions::Case;
use htcp_testbed_core::{commands::survey, plan::random_paths as inner};
use std::ops::RangeInclusive;

/// `docs/testbed.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Family {
    Alone,
    Shared,
    Hazard,
    Mixed,
    #[value(alias = "shared_mixed")]
    SharedMixed,
    Deep,
    Varying,
}

impl Family {
    pub const ALL: &[Self] = &[
        Self::Alone,
        Self::Shared,
        Self::Hazard,
        Self::Mixed,
        Self::SharedMixed,
        Self::Deep,
        Self::Varying,
    ];

    pub(super) fn inner(self) -> inner::Family {
        match self {
            Self::Alone => inner::Family::Alone,
            Self::Shared => inner::Family::Shared,
            Self::Hazard => inner::Family::Hazard,
            Self::Mixed => inner::Family::Mixed,
            Self::SharedMixed => inner::Family::SharedMixed,
            Self::Deep => inner::Family::Deep,
            Self::Varying => inner::Family::Varying,
        }
    }

    /// Its path of that number, in the survey with that seed.
    pub fn path(self, seed: u64, number: u32) -> Case {
        Case::of(&self.inner().draw(seed, number))
    }
}

/// The paths of a family that go with those numbers of [`Family::Alone`].
pub fn companions(family: Family, numbers: &RangeInclusive<u32>) -> RangeInclusive<u32> {
    survey::companions(family.inner(), numbers)
}
