// SPDX-License-Identifier: GPL-2.0

//! H-TCP for bulk transfers, as a kernel module.

#![deny(unsafe_code)]

#[path = "adapter/bulk.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "tcp/mod.rs"]
mod backend;
#[allow(dead_code)]
mod cong;
mod htcp;
#[path = "adapter/htcp_flow.rs"]
mod htcp_flow;
#[path = "parameters/bulk.rs"]
mod parameters;

backend::module_congestion_control! {
    algorithm: htcp::Bulk,
    name: "tcp_htcp_bulk",
    description: "H-TCP for bulk transfers",
    license: "GPL",
}
