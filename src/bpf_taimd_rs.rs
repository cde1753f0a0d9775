// SPDX-License-Identifier: GPL-2.0

//! TAIMD congestion control, as BPF.

#![no_std]
#![deny(unsafe_code)]

#[path = "adapter/taimd.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "bpf/mod.rs"]
mod backend;
#[allow(dead_code)]
mod cong;
#[path = "parameters/taimd.rs"]
mod parameters;
mod taimd;

backend::congestion_control!(adapter::Timed, pkts_acked);
