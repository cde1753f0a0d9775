// SPDX-License-Identifier: GPL-2.0

//! The files of the modules that know no kernel, as a library for host tests.

#![no_std]
#![warn(missing_docs)]

#[doc(hidden)] // It is here for the tests, and is free to change.
pub mod bulk;
pub mod htcp;
pub mod taimd;
mod units;
mod unpaced;
