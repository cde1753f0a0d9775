// SPDX-License-Identifier: GPL-2.0

//! Registers an [`Algorithm`] for as long as its module is loaded.

use super::{bindings, hooks, info};
use crate::cong::{c_string, Algorithm};
use kernel::{error::to_result, prelude::*, types::Opaque};

/// An algorithm's `struct tcp_congestion_ops`.
#[repr(transparent)]
pub(crate) struct Table(Opaque<bindings::tcp_congestion_ops>);

// SAFETY: Rust only passes its address to the kernel, which changes it under
// `tcp_cong_list_lock`.
unsafe impl Sync for Table {}

impl Table {
    pub(crate) const fn new<T: Algorithm>() -> Self {
        // SAFETY: The struct holds integers, raw pointers and optional functions.
        let mut ops: bindings::tcp_congestion_ops = unsafe { core::mem::zeroed() };
        ops.name = c_string(T::NAME);
        ops.owner = &raw mut bindings::__this_module;
        ops.init = Some(hooks::init::<T>);
        ops.release = Some(hooks::release);
        ops.ssthresh = Some(hooks::ssthresh::<T>);
        ops.undo_cwnd = Some(hooks::undo_cwnd::<T>);
        ops.get_info = Some(info::get_info);
        ops.set_state = Some(hooks::set_state::<T>);
        if T::HAS_FULL_CONTROL {
            ops.cong_control = Some(hooks::cong_control::<T>);
            ops.sndbuf_expand = Some(hooks::sndbuf_expand);
            #[cfg(has_cwnd_event_tx_start)]
            (ops.cwnd_event_tx_start = Some(hooks::tx_start::<T>));
            #[cfg(not(has_cwnd_event_tx_start))]
            (ops.cwnd_event = Some(hooks::cwnd_event::<T>));
        } else {
            ops.cong_avoid = Some(hooks::cong_avoid::<T>);
        }
        if T::HEARS_EVERY_ACK {
            ops.pkts_acked = Some(hooks::pkts_acked::<T>);
        }
        const { assert!(!T::HEARS_ECN_ECHOES, "only BPF has this hook") };
        Self(Opaque::new(ops))
    }
}

/// Keeps an algorithm registered until it is dropped.
///
/// A socket that already uses it may outlive this. That is sound, because the
/// table is static and each such socket holds a reference to the module.
///
/// # Invariants
///
/// The table is registered.
pub(crate) struct Registration(&'static Table);

impl Registration {
    /// Fails if an algorithm of that name exists.
    pub(crate) fn new(table: &'static Table) -> Result<Self> {
        // SAFETY: The table has every required hook, and lives as long as the module.
        to_result(unsafe { bindings::tcp_register_congestion_control(table.0.get()) })?;
        // INVARIANT: The call above succeeded.
        Ok(Self(table))
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the type's invariant the table is registered.
        unsafe { bindings::tcp_unregister_congestion_control(self.0 .0.get()) }
    }
}

/// Declares a module that provides one [`Algorithm`]; other keys go to `module!`.
macro_rules! module_congestion_control {
    (algorithm: $algorithm:ty, $($keys:tt)*) => {
        kernel::prelude::module! { type: CongestionModule, $($keys)* }

        struct CongestionModule {
            _registration: $crate::backend::Registration,
        }

        impl kernel::Module for CongestionModule {
            fn init(_: &'static kernel::ThisModule) -> kernel::error::Result<Self> {
                static TABLE: $crate::backend::Table = $crate::backend::Table::new::<$algorithm>();
                Ok(Self { _registration: $crate::backend::Registration::new(&TABLE)? })
            }
        }
    };
}
pub(crate) use module_congestion_control;
