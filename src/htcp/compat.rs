// SPDX-License-Identifier: GPL-2.0

//! The names that earlier releases had in this module.

pub use crate::units::{Gain, Instant, Micros, Rate};
// A module has no user for them.
#[allow(unused_imports)]
pub use crate::unpaced::{Bulk, Event, Reason, Verdict};
