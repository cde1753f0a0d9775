// SPDX-License-Identifier: GPL-2.0

//! An algorithm as BPF.
//!
//! The kernel itself holds a registered `struct_ops` map, or a pinned link does, so no process
//! stays. All that the command knows of a loaded build, it reads from that build's maps.

mod instance;
mod kernel;
mod link;
#[path = "../../../../src/bpf/maps.rs"]
pub mod maps;
mod plain;
pub mod refusal;
mod table;
mod trial;
mod verified;

pub use instance::{require_permission, Instance};
pub use kernel::Kernel;
pub use plain::{read, write};
pub use verified::Verified;
