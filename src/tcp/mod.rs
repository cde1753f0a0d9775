// SPDX-License-Identifier: GPL-2.0

//! The module back end: a safe abstraction over TCP congestion control.
//!
//! Implement [`crate::cong::Algorithm`] for a socket's state, and name that
//! type in [`module_congestion_control!`].
//!
//! C header: `include/net/tcp.h`.

mod bindings;
mod hooks;
mod identity;
mod info;
mod layout;
pub(crate) mod param;
mod private;
mod registration;
mod socket;
mod trace;
#[path = "../parameters/value.rs"]
mod value;

pub(crate) use param::parameters;
pub(crate) use registration::{module_congestion_control, Registration, Table};

// The algorithms divide 64-bit numbers, which a 32-bit kernel has no routine for.
#[cfg(not(CONFIG_64BIT))]
compile_error!("this module needs a 64-bit kernel");
