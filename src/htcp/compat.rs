// SPDX-License-Identifier: GPL-2.0

//! The names that earlier releases had in this module.

pub use crate::units::{Gain, Instant, Micros, Rate};
pub use crate::unpaced::{Bulk, Event, Reason, Verdict};
