// SPDX-License-Identifier: GPL-2.0

//! Module parameters that root can change at run time, under `/sys/module`.
//!
//! Those of `module!` are fixed at load time, and older kernels have none.

use super::bindings;
use kernel::{ffi::c_int, types::Opaque};

/// An `int` that the kernel parses and stores.
#[repr(transparent)]
pub(crate) struct Integer(Opaque<c_int>);

// SAFETY: The only writer is the kernel, with one aligned store under the module's parameter
// lock, and the only reader is `get`.
unsafe impl Sync for Integer {}

impl Integer {
    pub(crate) const fn new(default: c_int) -> Self {
        Self(Opaque::new(default))
    }

    /// The value at this moment.
    #[inline]
    pub(crate) fn get(&self) -> c_int {
        // SAFETY: It is initialised, and read in one load, as `READ_ONCE()` does.
        unsafe { self.0.get().read_volatile() }
    }
}

/// An entry in the module's table of parameters.
#[repr(transparent)]
pub(crate) struct Entry(bindings::kernel_param);

// SAFETY: It never changes, and Rust cannot reach its pointers.
unsafe impl Sync for Entry {}

impl Entry {
    pub(crate) const fn new<const N: usize>(
        name: &'static [u8; N],
        value: &'static Integer,
    ) -> Self {
        assert!(name[N - 1] == 0);
        Self(bindings::kernel_param {
            name: name.as_ptr().cast(),
            mod_: &raw mut bindings::__this_module,
            ops: &raw const bindings::param_ops_int,
            perm: 0o644,
            level: -1,
            flags: 0,
            __bindgen_anon_1: bindings::kernel_param__bindgen_ty_1 {
                arg: value.0.get().cast(),
            },
        })
    }
}

/// Declares parameters, as `static NAME = ("name", default, "description");`.
macro_rules! parameters {
    ($(static $static:ident = ($name:literal, $default:expr, $about:literal);)*) => {$(
        #[doc = $about]
        static $static: $crate::tcp::param::Integer = $crate::tcp::param::Integer::new($default);

        #[allow(unsafe_code)] // Both sections get entries of the form that the loader expects.
        const _: () = {
            use $crate::tcp::{c_string, param::Entry};

            const NAME: [u8; $name.len() + 1] = c_string($name);
            // A name keeps each static alive. With a recent rustc, `#[used]` splits the sections.
            #[export_name = concat!("__param_", $name)]
            #[link_section = "__param"]
            static ENTRY: Entry = Entry::new(&NAME, &$static);

            const INFO: &str = concat!("parm=", $name, ":", $about, "\0parmtype=", $name, ":int");
            #[export_name = concat!("__modinfo_", $name)]
            #[link_section = ".modinfo"]
            static MODINFO: [u8; INFO.len() + 1] = c_string(INFO);
        };
    )*};
}
pub(crate) use parameters;
