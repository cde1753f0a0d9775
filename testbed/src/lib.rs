// SPDX-License-Identifier: GPL-2.0

//! Runs real kernel TCP over emulated paths, in virtual time.
//!
//! This is the released interface. The work is done in `core/`, and `compat` converts to and from it.

mod compat;

pub use compat::released::*;
#[doc(hidden)]
pub use htcp_testbed_core::cli::main;
