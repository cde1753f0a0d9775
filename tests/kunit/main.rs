// SPDX-License-Identifier: GPL-2.0

//! The algorithms' arithmetic as the kernel's compiler flags and `core` make it, in a module of its own
//! that is never installed.

#[path = "../algorithms/fake/mod.rs"]
mod fake;
mod htcp_bulk;
mod htcp_rs;
mod taimd_rs;

use fake::{backend, bulk, cong, htcp, taimd, units, unpaced};
use kernel::prelude::*;

module! {
    type: Tests,
    name: "algorithms_kunit",
    description: "KUnit tests of H-TCP, htcp_bulk and TAIMD",
    license: "GPL",
}

struct Tests;

impl kernel::Module for Tests {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self)
    }
}
