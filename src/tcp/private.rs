// SPDX-License-Identifier: GPL-2.0

//! The bytes that each socket sets aside for its algorithm (`icsk_ca_priv`).
//!
//! The algorithm's state comes first. The last bytes hold a [`Summary`], which
//! other CPUs read without the lock, so no reference ever covers it.

use super::{bindings, info::Summary, Algorithm};
use core::mem::{align_of, offset_of, size_of};

const OFFSET: usize = offset_of!(bindings::tcp_sock, inet_conn.icsk_ca_priv);
const SIZE: usize =
    super::layout::size_of_field(|sk: &bindings::inet_connection_sock| &sk.icsk_ca_priv);
const STATE_SIZE: usize = SIZE - size_of::<Summary>();

/// Where `T` lives in the socket at `sk`.
pub(super) fn state<T: Algorithm>(sk: *mut bindings::sock) -> *mut T {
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
    // `Option` takes no room of its own exactly when some bytes are not a `T`.
    const {
        assert!(
            size_of::<Option<T>>() > size_of::<T>(),
            "the state must be made of integers"
        )
    };
    // That leaves types such as `Option<&U>`, which the compiler rejects here.
    let _: T = const {
        // SAFETY: The array is aligned for `T` and at least as large. This runs only in the
        // compiler, which refuses the constant if it is not a valid `T`.
        unsafe { [u64::MAX / 3; SIZE / 8].as_ptr().cast::<T>().read() }
    };
    sk.wrapping_byte_add(OFFSET).cast()
}

/// Where the [`Summary`] lives in the socket at `sk`.
pub(super) fn summary(sk: *mut bindings::sock) -> *mut Summary {
    sk.wrapping_byte_add(OFFSET + STATE_SIZE).cast()
}
