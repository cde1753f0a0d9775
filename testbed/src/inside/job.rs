// SPDX-License-Identifier: GPL-2.0

//! What the host can ask of the testbed's guests.

use super::{emulation, iperf, meter};
use crate::{plan::Plan, recording::Recording, words::scenario::Extended};
use anyhow::Result;
use serde::{Deserialize, Serialize};

/// What a guest of the testbed is asked to do. [`Task`] has these and more.
#[derive(Deserialize, Serialize)]
pub enum Job {
    Emulate(Plan),
    /// Run iperf3 over the plan's path, with its first flow's algorithm.
    Iperf(Plan),
    /// Send over the plan's path for the instruction meter, and record nothing.
    Meter(Plan),
}

impl Job {
    /// Does it. This runs in the guest.
    pub fn carry_out(self) -> Result<Recording> {
        match self {
            Self::Emulate(plan) => emulation::run(&plan),
            Self::Meter(plan) => meter::send_metered(&plan).map(|()| Recording::default()),
            Self::Iperf(plan) => iperf::over_emulated_path(&plan),
        }
    }
}

/// What a guest of the testbed is asked to do. One with no additions is also a [`Job`] of that name.
#[derive(Deserialize, Serialize)]
#[non_exhaustive]
pub enum Task {
    Emulate(Extended<Plan>),
    Iperf(Plan),
    Meter(Plan),
    /// Emulate, and mark for the host the span from this time on, in which it counts instructions.
    Count(Extended<Plan>, f64),
}

impl Task {
    /// Does it. This runs in the guest.
    pub fn carry_out(self) -> Result<Recording> {
        match self {
            Self::Emulate(plan) => emulation::run_with(&plan, |_| ()),
            Self::Iperf(plan) => Job::Iperf(plan).carry_out(),
            Self::Meter(plan) => Job::Meter(plan).carry_out(),
            Self::Count(plan, from) => meter::count_whole_guest(&plan, from),
        }
    }
}
