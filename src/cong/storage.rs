// SPDX-License-Identifier: GPL-2.0

//! What a socket can keep for its algorithm.

use core::mem::{align_of, size_of};

/// A socket sets aside 104 bytes (`icsk_ca_priv`), of which a back end may use the last 8.
pub(crate) const STATE_SIZE: usize = 96;

/// A type of which any bytes are a valid value, as with `kernel::transmute::FromBytes`.
///
/// # Safety
///
/// Every pattern of `size_of::<Self>()` bytes must be a value that all code which handles the type
/// can take. That rules out a `bool`, an enum and a reference, and also private integers with an
/// invariant, such as a length that is trusted.
#[allow(unsafe_code)]
pub(crate) unsafe trait FromBytes {}

/// Stops the build unless `T` fits those bytes.
pub(crate) const fn assert_storable<T: FromBytes>() {
    const {
        assert!(
            size_of::<T>() <= STATE_SIZE,
            "the state is too large for a socket"
        )
    };
    const {
        assert!(
            align_of::<T>() <= align_of::<u64>(),
            "the state is aligned more strictly than a socket"
        )
    };
    // This proves nothing, but it catches a `bool` or an enum that is added after the promise was
    // made: `Option` takes no room of its own when some bytes are not a `T`.
    const {
        assert!(
            size_of::<Option<T>>() > size_of::<T>(),
            "the state must be made of integers"
        )
    };
}
