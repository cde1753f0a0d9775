// SPDX-License-Identifier: GPL-2.0

//! Parameters. On the host each test has a thread, and so values of its own.

#[cfg(not(MODULE))]
pub(crate) type Parameter = std::thread::LocalKey<core::cell::Cell<i32>>;

#[cfg(MODULE)]
pub(crate) struct Parameter(pub(crate) core::sync::atomic::AtomicI32);

#[cfg(MODULE)]
impl Parameter {
    pub(crate) fn get(&self) -> i32 {
        self.0.load(core::sync::atomic::Ordering::Relaxed)
    }

    pub(crate) fn set(&self, value: i32) {
        self.0.store(value, core::sync::atomic::Ordering::Relaxed)
    }
}

/// Declares parameters, and `reset`, which gives each its default.
macro_rules! parameters {
    ($(static $static:ident = ($name:literal, $default:expr, $about:literal) $(in $range:expr)?;)*) => {
        $(
            #[cfg(not(MODULE))]
            std::thread_local!(pub(crate) static $static: core::cell::Cell<i32> = const { core::cell::Cell::new($default) });
            #[cfg(MODULE)]
            pub(crate) static $static: $crate::backend::Parameter =
                $crate::backend::Parameter(core::sync::atomic::AtomicI32::new($default));
        )*

        pub(crate) fn reset() {
            $($static.set($default);)*
        }
    };
}
pub(crate) use parameters;
