// SPDX-License-Identifier: GPL-2.0

//! Each test boots a kernel of its own, with this program as its init, and runs
//! there. Any kernel warning fails it.

mod binary;
mod bulk;
mod congestion;
mod doctor;
mod fields;
mod frame_loss;
mod guests;
mod insight;
mod iperf;
mod kunit;
mod lifecycle;
mod pacing;
mod selection;
mod taimd;
mod wire;
