// SPDX-License-Identifier: GPL-2.0

//! The module back end: a safe abstraction over TCP congestion control.
//!
//! Implement [`crate::cong::Algorithm`] for a socket's state, and name that
//! type in [`module_congestion_control!`].
//!
//! `hooks.rs` lists each hook's context and lock, and `private.rs` the state that a socket holds. Each
//! module links its own copy of this back end.
//!
//! The `kernel` crate has no TCP, so Kbuild runs bindgen, and `layout.rs` checks the result against the C
//! compiler's. A kernel struct is zeroed before it is filled, so a patched kernel may have more fields.
//! No code depends on the kernel's version: Kbuild looks in the headers for the one hook that has moved,
//! `cwnd_event_tx_start`.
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
