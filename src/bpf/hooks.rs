// SPDX-License-Identifier: GPL-2.0

//! The functions that the programs call, each passing on to an [`Algorithm`].
//!
//! # Safety
//!
//! Each requires that `sk` is the socket that the kernel gave to the program of
//! the same name: the *hook contract*. `src/tcp/hooks.rs` shows that the program
//! then has the socket to itself.

use super::socket::TcpSock;
use crate::cong::{
    assert_storable, Algorithm, RateSample, Socket, State, CA_ACK_ECE, SNDBUF_WINDOWS,
};
use core::ffi::c_void;

extern "C" {
    fn address_of_icsk_ca_priv(sk: *mut c_void) -> *mut c_void;
}

/// Splits a socket into the algorithm's state and the rest.
///
/// # Safety
///
/// The hook contract must hold throughout `'a`.
unsafe fn split<'a, T: Algorithm, const IN_INIT: bool>(
    sk: *mut c_void,
) -> (&'a mut T, TcpSock<IN_INIT>) {
    assert_storable::<T>();
    // SAFETY: `T` fits, and is `FromBytes`. The caller has the socket to itself, and
    // `TcpSock` does not touch those bytes.
    unsafe {
        (
            &mut *address_of_icsk_ca_priv(sk).cast(),
            TcpSock::from_raw(sk),
        )
    }
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn init<T: Algorithm>(sk: *mut c_void) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, true>(sk) };
    *state = T::init(&mut socket);
}

/// Hands pacing back, as the next algorithm would not know to.
///
/// This may be given MPTCP's parent socket, which is no TCP socket. That was never initialised,
/// so nothing more of it is read.
///
/// # Safety
///
/// The hook contract.
#[no_mangle]
unsafe extern "C" fn on_release(sk: *mut c_void) {
    // SAFETY: The caller keeps the hook contract.
    unsafe { TcpSock::<false>::from_raw(sk) }.set_paced(false);
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn ssthresh<T: Algorithm>(sk: *mut c_void) -> u32 {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.ssthresh(&mut socket).get()
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn undo_cwnd<T: Algorithm>(sk: *mut c_void) -> u32 {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.undo_cwnd(&mut socket).get()
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn cong_avoid<T: Algorithm>(sk: *mut c_void, acked: u32) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.cong_avoid(&mut socket, acked);
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn set_state<T: Algorithm>(sk: *mut c_void, new_state: u32) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.set_state(&mut socket, State::from_raw(new_state as u8));
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn pkts_acked<T: Algorithm>(sk: *mut c_void, rtt_us: i32) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.pkts_acked(&mut socket, rtt_us);
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn in_ack_event<T: Algorithm>(sk: *mut c_void, flags: u32) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.in_ack_event(&mut socket, flags & CA_ACK_ECE != 0);
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn cong_control<T: Algorithm>(sk: *mut c_void, sample: &RateSample) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.cong_control(&mut socket, sample);
}

/// # Safety
///
/// The hook contract.
pub(crate) unsafe fn tx_start<T: Algorithm>(sk: *mut c_void) {
    // SAFETY: The caller keeps the hook contract.
    let (state, mut socket) = unsafe { split::<T, false>(sk) };
    state.tx_start(&mut socket);
}

#[no_mangle]
extern "C" fn on_sndbuf_expand() -> u32 {
    SNDBUF_WINDOWS
}

/// Gives `programs.c` the hooks of one [`Algorithm`]. If that wants `pkts_acked`, `in_ack_event` or
/// `cong_control`, the hook's name follows it.
macro_rules! congestion_control {
    ($algorithm:ty) => {
        $crate::backend::congestion_control! { $algorithm, (false, false, false) cong_avoid(acked: u32) }
    };
    ($algorithm:ty, pkts_acked) => {
        $crate::backend::congestion_control! {
            $algorithm, (true, false, false) cong_avoid(acked: u32) pkts_acked(rtt_us: i32)
        }
    };
    ($algorithm:ty, in_ack_event) => {
        $crate::backend::congestion_control! {
            $algorithm, (false, true, false) cong_avoid(acked: u32) in_ack_event(flags: u32)
        }
    };
    ($algorithm:ty, cong_control) => {
        $crate::backend::congestion_control! {
            $algorithm, (false, false, true) cong_control(sample: &$crate::cong::RateSample) tx_start()
        }
    };
    ($algorithm:ty, ($every_ack:literal, $echoes:literal, $control:literal) $($further:ident $arguments:tt)*) => {
        const _: () = assert!(matches!(
            (
                <$algorithm as $crate::cong::Algorithm>::HEARS_EVERY_ACK,
                <$algorithm as $crate::cong::Algorithm>::HEARS_ECN_ECHOES,
                <$algorithm as $crate::cong::Algorithm>::HAS_FULL_CONTROL
            ),
            ($every_ack, $echoes, $control)
        ));
        $crate::backend::congestion_control! { $algorithm:
            init() -> ();
            ssthresh() -> u32;
            undo_cwnd() -> u32;
            set_state(state: u32) -> ();
            $($further $arguments -> ();)*
        }
    };
    ($algorithm:ty: $($hook:ident($($name:ident: $type:ty)?) -> $answer:ty;)*) => {$(
        #[allow(unsafe_code)]
        #[export_name = concat!("on_", stringify!($hook))]
        unsafe extern "C" fn $hook(sk: *mut core::ffi::c_void $(, $name: $type)?) -> $answer {
            // SAFETY: Only the program of this name calls it, with the socket that it was given.
            unsafe { $crate::backend::hooks::$hook::<$algorithm>(sk $(, $name)?) }
        }
    )*};
}
pub(crate) use congestion_control;
