// SPDX-License-Identifier: GPL-2.0

//! What the code may not do, as far as the host's compiler can show.

mod imports;
mod ir;
mod soundness;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
