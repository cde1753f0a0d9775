// SPDX-License-Identifier: GPL-2.0

//! H-TCP for bulk transfers, as a kernel module.

#![deny(unsafe_code)]

#[path = "adapter/bulk.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "tcp/mod.rs"]
mod backend;
mod bulk;
#[allow(dead_code)]
mod cong;
#[allow(dead_code)] // `bulk` shares only its equations and units.
mod htcp;
#[path = "parameters/bulk.rs"]
mod parameters;

backend::module_congestion_control! {
    algorithm: bulk::Controller,
    name: "tcp_htcp_bulk",
    description: "H-TCP for bulk transfers",
    license: "GPL",
}
