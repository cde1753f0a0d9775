// SPDX-License-Identifier: GPL-2.0

//! One file for each thing that a user can ask for, and the parts that those share.

mod changes;
mod check;
mod compare;
mod documents;
mod load;

mod set;
mod slot;
mod status;
mod trace;
mod unload;

pub use check::check;
pub use compare::compare;
pub use documents::{completions, manual};
pub use load::load;
pub use set::set;
pub use status::status;
pub use trace::trace;
pub use unload::unload;
