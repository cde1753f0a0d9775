// SPDX-License-Identifier: GPL-2.0

//! The command and the BPF back end, on Debian's unmodified kernels. `scripts/system-test.sh` runs them.

mod defaults;
mod faulty_kernels;
mod hooks;
mod kernels;
mod live;
mod packages;
mod parity;
mod refusals;
mod released;
mod rig;
mod saved;
mod select;
mod status;
mod upgrades;
mod watch;
mod web;
