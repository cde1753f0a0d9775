// SPDX-License-Identifier: GPL-2.0

//! One file for each thing that a user can ask for, and the parts that those share.

mod changes;
mod check;
mod compare;
mod documents;
mod load;
mod select;
mod set;
mod slot;
mod status;
mod trace;
mod unload;
mod watch;

pub use check::check;
pub use compare::compare;
pub use documents::{completions, manual};
pub use load::load;
pub use select::select;
pub use set::set;
pub use status::status;
pub use trace::trace;
pub use unload::unload;
pub use watch::watch;

use crate::text::{failure, inert};

/// An obstacle can quote a file or a server.
fn refusal(obstacle: htcp_common::iperf::Obstacle) -> anyhow::Error {
    failure(inert(&obstacle.cause), inert(&obstacle.fix))
}
