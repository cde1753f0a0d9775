// SPDX-License-Identifier: GPL-2.0

//! The parameters of this project's modules, from the files that declare them to the kernel.

use std::ops::RangeInclusive;

#[path = "../../../../src/parameters/bulk.rs"]
pub mod bulk;
#[path = "../../../../src/parameters/htcp.rs"]
pub mod htcp;
#[path = "../../../../src/parameters/taimd.rs"]
pub mod taimd;

pub struct Parameter {
    pub name: &'static str,
    pub default: i32,
    /// A switch has none.
    pub range: Option<RangeInclusive<u32>>,
}

/// A switch that is on by default.
pub const fn switch(name: &'static str) -> Parameter {
    Parameter {
        name,
        default: 1,
        range: None,
    }
}

/// Lists parameters, in the words of the back ends' macros.
macro_rules! parameters {
    ($(static $static:ident = ($name:literal, $default:expr, $about:literal) $(in $range:expr)?;)*) => {
        pub const PARAMETERS: &[$crate::backend::Parameter] = &[$($crate::backend::Parameter {
            name: $name,
            default: $default,
            range: $crate::backend::parameters!(@range $($range)?),
        }),*];
    };
    (@range) => { None };
    (@range $range:expr) => { Some($range) };
}
pub(crate) use parameters;
