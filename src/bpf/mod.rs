// SPDX-License-Identifier: GPL-2.0

//! The BPF back end: `struct_ops` programs over a [`crate::cong::Algorithm`].
//!
//! `programs.c` has what only C can have relocated for each kernel: the programs'
//! entry points, and one accessor for each field. `cli/build/` compiles it with
//! this Rust, and inlines everything into those programs. rustc writes unoptimised IR,
//! which `cli/build/ir.rs` adapts to the verifier, so no nightly Rust is needed.
//!
//! - Loops need constant bounds. There is no 128-bit product, and so no 64-bit `saturating_mul`.
//! - The verifier follows at most a million instructions, and `htcp-rs load --verbose` prints the count.
//!   `Socket::settle` parts an algorithm's steps, and `Socket::opaque` makes the verifier forget a
//!   value's range. In the module both do nothing.
//! - Where BPF may not set the pacing rate, `fq` would hold a flow to its first rate for good. There the
//!   command loads `src/unpaced/` in place of `src/bulk/`.

pub(crate) mod hooks;
pub(crate) mod maps;
pub(crate) mod param;
mod socket;
mod trace;

pub(crate) use hooks::congestion_control;
pub(crate) use param::parameters;
