// SPDX-License-Identifier: GPL-2.0

//! What runs in a guest, on the released plans.

use super::{additions::Extended, plan::Plan, Whole};
use anyhow::Result;
use htcp_testbed_core::{
    guest::emulation::{self, network, traffic, Stopwatch},
    guest::{iperf, job, meter},
    recording::Recording,
};
use serde::{Deserialize, Serialize};
use socket2::Socket;
use std::{sync::Arc, thread::JoinHandle};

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
            Self::Emulate(plan) => Task::Emulate(plan.into()),
            Self::Iperf(plan) => Task::Iperf(plan),
            Self::Meter(plan) => Task::Meter(plan),
        }
        .carry_out()
    }
}

/// What a guest of the testbed is asked to do. One with no additions is also a [`Job`] of that name.
///
/// A program that calls `Batch` is the init of its guests, so this must read what `Batch` sends them.
#[derive(Clone, Deserialize, Serialize)]
#[serde(from = "Whole<job::Task>", into = "Whole<job::Task>")]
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
        Whole::from(self).0.carry_out()
    }
}

impl From<Task> for Whole<job::Task> {
    fn from(task: Task) -> Self {
        Self(match task {
            Task::Emulate(plan) => job::Task::Emulate(plan.inner()),
            Task::Iperf(plan) => job::Task::Iperf(plan.inner()),
            Task::Meter(plan) => job::Task::Meter(plan.inner()),
            Task::Count(plan, from) => job::Task::Count(plan.inner(), from),
        })
    }
}

impl From<Whole<job::Task>> for Task {
    fn from(whole: Whole<job::Task>) -> Self {
        match whole.0 {
            job::Task::Emulate(plan) => Self::Emulate(Extended::<Plan>::of(&plan)),
            job::Task::Iperf(plan) => Self::Iperf(Plan::part_of(&plan)),
            job::Task::Meter(plan) => Self::Meter(Plan::part_of(&plan)),
            job::Task::Count(plan, from) => Self::Count(Extended::<Plan>::of(&plan), from),
        }
    }
}

pub fn run(plan: &Plan) -> Result<Recording> {
    emulation::run(&plan.inner())
}

/// As [`run`], with the plan's additions. `on_start` is given the run's clock before any flow starts.
pub fn run_with(plan: &Extended<Plan>, on_start: impl FnOnce(Stopwatch)) -> Result<Recording> {
    emulation::run_with(&plan.inner(), on_start)
}

/// Sends over the plan's path with each algorithm in turn.
pub fn send_metered(plan: &Plan) -> Result<()> {
    meter::send_metered(&plan.inner())
}

/// Starts an iperf3 server behind a plan's bottleneck.
pub fn serve_behind(plan: &Plan) -> Result<()> {
    iperf::serve_behind(&plan.inner())
}

/// Runs a plan's first flow with iperf3.
pub fn over_emulated_path(plan: &Plan) -> Result<Recording> {
    iperf::over_emulated_path(&plan.inner())
}

/// A plan's path and its two hosts.
pub struct Network {
    built: network::Network,
}

impl Network {
    pub fn build(plan: &Plan) -> Result<Self> {
        network::Network::new(&plan.inner()).map(|built| Self { built })
    }

    /// As [`Self::build`], with the plan's additions.
    pub fn build_extended(plan: &Extended<Plan>) -> Result<Self> {
        network::Network::new(&plan.inner()).map(|built| Self { built })
    }

    /// Applies each later stage when its time comes.
    pub fn follow_stages(self, clock: Stopwatch) -> JoinHandle<Result<()>> {
        self.built.follow_stages(clock)
    }
}

/// One flow of a plan.
pub struct Transfer {
    pub socket: Arc<Socket>,
    pub port: u16,
    inner: traffic::Transfer,
}

impl Transfer {
    /// Connects in time to start when the plan says, and sends for its lifetime.
    pub fn start(plan: &Plan, index: usize, clock: Stopwatch) -> Result<Self> {
        let inner = traffic::Transfer::new(&plan.inner(), index, clock)?;
        Ok(copy!(inner => Self { socket port; inner }))
    }

    /// Fails if the sender has.
    pub fn check(self) -> Result<()> {
        self.inner.check()
    }
}
