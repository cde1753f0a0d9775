// SPDX-License-Identifier: GPL-2.0

//! The files of the modules that know no kernel, as a library for host tests.

#![no_std]
#![warn(missing_docs)]

pub mod htcp;
pub mod taimd;
