// SPDX-License-Identifier: GPL-2.0

//! What `htcp-rs` and `htcp-testbed` share. No release promises any of it.

pub mod iperf;
pub mod netlink;
pub mod programs;
pub mod routes;
pub mod text;
pub mod units;
