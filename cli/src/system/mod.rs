// SPDX-License-Identifier: GPL-2.0

//! Linux's side: its settings, its namespaces, and the files in which the command keeps things.

pub mod earlier_defaults;
pub mod namespaces;
pub mod runtime;
pub mod saved;
pub mod sysctl;
mod sysctl_files;
pub mod timers;
