// SPDX-License-Identifier: GPL-2.0

//! Linux's side: its settings, its namespaces, and the files in which the command keeps things.

pub mod boot;
pub mod cgroups;
pub mod earlier_defaults;
pub mod files;
pub mod interface;
pub mod links;
pub mod memory;
pub mod namespaces;
pub mod processes;
pub mod qdiscs;
pub mod routes;
pub mod runtime;
pub mod saved;
pub mod sysctl;
pub mod sysctl_files;
pub mod timers;
pub mod units;
