// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk` for a kernel on which BPF may not set the pacing rate.
//!
//! With `cong_control` that rate would never change, and `fq` would hold the flow to it for good.

#![no_std]
#![deny(unsafe_code)]

#[path = "adapter/bulk_unpaced.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "bpf/mod.rs"]
mod backend;
#[allow(dead_code)]
mod cong;
mod htcp;
#[path = "adapter/htcp_flow.rs"]
mod htcp_flow;
#[allow(dead_code)] // It has no rules to switch off.
#[path = "parameters/bulk.rs"]
mod parameters;
mod units;
mod unpaced;

backend::congestion_control!(unpaced::Bulk, in_ack_event);
