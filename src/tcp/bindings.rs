// SPDX-License-Identifier: GPL-2.0

//! What bindgen makes of `bindings.h`; the `kernel` crate has nothing of TCP.

// Generated code follows C's conventions and defines more than is used.
#![allow(
    warnings,
    clippy::all,
    clippy::pedantic,
    clippy::restriction,
    unsafe_op_in_unsafe_fn
)]

include!(concat!(env!("TCP_GENERATED"), "/bindings_generated.rs"));
