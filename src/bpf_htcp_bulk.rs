// SPDX-License-Identifier: GPL-2.0

//! H-TCP for bulk transfers, as BPF.

#![no_std]
#![deny(unsafe_code)]

#[path = "adapter/bulk.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "bpf/mod.rs"]
mod backend;
mod bulk;
#[allow(dead_code)]
mod cong;
#[allow(dead_code)] // `bulk` shares only its equations and units.
mod htcp;
#[path = "parameters/bulk.rs"]
mod parameters;

backend::congestion_control!(bulk::Controller, cong_control);
