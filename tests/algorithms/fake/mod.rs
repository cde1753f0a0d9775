// SPDX-License-Identifier: GPL-2.0

//! A back end with no kernel. It compiles the real adapters, and calls their hooks as Linux does.
//!
//! | File | Holds |
//! |---|---|
//! | `socket.rs` | The one `cong::Socket`, which is plain numbers |
//! | `linux.rs` | Linux's sequences of hooks, each named for the function that it mirrors |
//! | `wire/` | A connection on those, segment by segment. `tests/kernel/scripts.rs` holds it to a real kernel. |
//! | `flights.rs` | A connection on those, a flight at a time, for tests that set the scene by hand |
//! | The rest | Each algorithm's adapter and parameters, with short ways to reach its states |
//!
//! A crate that includes this must import `backend`, `bulk`, `cong`, `htcp`, `taimd`, `units` and `unpaced` at
//! its root. KUnit does, so only `wire/` may use `std` or floats.

// No one crate uses all of it, and only Kbuild knows `MODULE`.
#![allow(dead_code, unused_imports, unexpected_cfgs)]

#[path = "../../../src/bulk/mod.rs"]
pub(crate) mod bulk;
#[path = "../../../src/cong/mod.rs"]
pub(crate) mod cong;
#[path = "../../../src/htcp/mod.rs"]
pub(crate) mod htcp;
#[path = "../../../src/taimd/mod.rs"]
pub(crate) mod taimd;
#[path = "../../../src/units/mod.rs"]
pub(crate) mod units;
#[path = "../../../src/unpaced/mod.rs"]
pub(crate) mod unpaced;

pub(crate) mod backend;
pub(crate) mod flights;
pub(crate) mod htcp_bulk;
pub(crate) mod htcp_bulk_unpaced;
pub(crate) mod htcp_rs;
pub(crate) mod linux;
pub(crate) mod socket;
pub(crate) mod taimd_rs;
#[cfg(not(MODULE))]
pub(crate) mod wire;

pub(crate) const MILLI: u32 = 1000;
pub(crate) const SECOND: u32 = 1_000_000;
/// `TCP_INFINITE_SSTHRESH`.
pub(crate) const NO_THRESHOLD: u32 = 0x7fff_ffff;
