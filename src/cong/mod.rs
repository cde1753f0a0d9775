// SPDX-License-Identifier: GPL-2.0

//! What a back end and an adapter agree on.
//!
//! A back end implements [`Socket`], and calls the hooks of an [`Algorithm`], which an adapter
//! implements. Nothing that safe code can pass between them can harm the kernel.

mod algorithm;
mod record;
mod socket;
mod storage;
mod window;

#[allow(unused_imports)] // Only BPF has the hook that it is for.
pub(crate) use algorithm::CA_ACK_ECE;
pub(crate) use algorithm::{Algorithm, RateSample, State, SNDBUF_WINDOWS};
pub(crate) use record::{PacingReason, TraceRecord, Traced};
pub(crate) use socket::{PacingStatus, Socket};
#[allow(unused_imports)] // BPF keeps nothing after the state.
pub(crate) use storage::STATE_SIZE;
pub(crate) use storage::{assert_storable, FromBytes};
pub(crate) use window::Window;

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
