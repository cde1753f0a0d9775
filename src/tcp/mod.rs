// SPDX-License-Identifier: GPL-2.0

//! A safe abstraction over TCP congestion control.
//!
//! Implement [`Algorithm`] for a socket's state, and name that type in
//! [`module_congestion_control!`].
//!
//! C header: `include/net/tcp.h`.

mod algorithm;
mod bindings;
mod hooks;
mod info;
mod layout;
pub(crate) mod param;
mod private;
mod registration;
mod socket;
pub(crate) mod trace;

pub(crate) use algorithm::{Algorithm, State};
pub(crate) use registration::{module_congestion_control, Registration, Table};
pub(crate) use socket::Socket;

// The laws divide 64-bit numbers, which a 32-bit kernel has no routine for.
#[cfg(not(CONFIG_64BIT))]
compile_error!("this module needs a 64-bit kernel");

/// `text` padded with at least one NUL. For constants: too long a text stops the build.
pub(crate) const fn c_string<const N: usize>(text: &str) -> [u8; N] {
    assert!(text.len() < N, "the text is too long");
    let mut padded = [0; N];
    let mut at = 0;
    while at < text.len() {
        padded[at] = text.as_bytes()[at];
        at += 1;
    }
    padded
}
