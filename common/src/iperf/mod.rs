// SPDX-License-Identifier: GPL-2.0

//! Runs iperf3, reads its JSON, and tells whether a host and not the path set the rate.

mod client;
mod comparison;
mod cpus;
mod documents;
mod limit;
mod obstacle;
mod run;
mod session;

pub use client::{Test, DEFAULT_PORT};
pub use comparison::{default_algorithm, Comparison, Glance, Shortfall, INTERRUPTED};
pub use documents::documents;
pub use limit::{limits, Limit};
pub use obstacle::{check_selectable, inherits_pacing, Obstacle};
pub(crate) use run::{Beside, Interval, Note};
pub use run::{Flow, Run};
