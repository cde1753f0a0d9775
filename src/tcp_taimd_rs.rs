// SPDX-License-Identifier: GPL-2.0

//! TAIMD congestion control, as a kernel module.

#![deny(unsafe_code)]

#[path = "adapter/taimd.rs"]
mod adapter;
#[allow(unsafe_code, dead_code)] // No one algorithm needs all of it.
#[path = "tcp/mod.rs"]
mod backend;
#[allow(dead_code)]
mod cong;
#[path = "parameters/taimd.rs"]
mod parameters;
mod taimd;

backend::module_congestion_control! {
    algorithm: adapter::Timed,
    name: "tcp_taimd_rs",
    description: "TAIMD congestion control",
    license: "GPL",
}
