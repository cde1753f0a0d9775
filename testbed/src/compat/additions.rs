// SPDX-License-Identifier: GPL-2.0

//! What a scenario or a plan can say beyond the fields that were released first.

use super::{
    metric::{Derived, Measure},
    plan::Plan,
    scenario::Scenario,
    unreleased::Unreleased,
};
use anyhow::{ensure, Result};
use htcp_testbed_core::{
    config::algorithm::Algorithm,
    config::lenient::is_default,
    config::scenario::{self as inner, AckBatches, LossBursts},
    metrics::stored::{self, MtuChange, Sidecar},
    plan::limits::Purpose,
};
use serde::{Deserialize, Serialize};
use std::ops::{Deref, DerefMut};

/// A scenario or a plan, with its additions.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Extended<T> {
    #[serde(flatten)]
    pub base: T,
    #[serde(default, skip_serializing_if = "is_default")]
    pub additions: Additions,
}

/// All that a scenario file says.
pub type Case = Extended<Scenario>;

impl<T> Extended<T> {
    pub fn new(base: T, additions: Additions) -> Self {
        Self { base, additions }
    }
}

impl<T> From<T> for Extended<T> {
    fn from(base: T) -> Self {
        Self::new(base, Additions::default())
    }
}

impl<T> Deref for Extended<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.base
    }
}

impl<T> DerefMut for Extended<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.base
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Additions {
    #[serde(skip_serializing_if = "is_default")]
    pub ack_batches: Option<AckBatches>,
    #[serde(skip_serializing_if = "is_default")]
    pub loss_bursts: Option<LossBursts>,
    /// In order of time.
    #[serde(skip_serializing_if = "is_default")]
    pub mtu_changes: Vec<MtuChange>,
    /// Figures to show after the scenario's own.
    #[serde(skip_serializing_if = "is_default")]
    pub derived: Vec<Derived>,
    #[serde(skip_serializing_if = "is_default")]
    pub limits: Vec<Limit>,
    #[serde(skip_serializing_if = "is_default")]
    pub(super) unreleased: Unreleased,
}

impl Additions {
    /// Those that change what happens in a run, without those that only judge it.
    pub fn of_the_path(&self) -> Self {
        Self {
            derived: Vec::new(),
            limits: Vec::new(),
            ..self.clone()
        }
    }

    pub fn changes_the_path(&self) -> bool {
        self.of_the_path() != Self::default()
    }

    pub fn limit_of(&self, metric: Measure) -> Option<&Limit> {
        self.limits.iter().find(|limit| limit.metric == metric)
    }
}

/// The worst that a figure of `htcp_rs` may be in the benchmark.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Limit {
    pub metric: Measure,
    pub bound: f64,
    /// Why it may be worse than `tcp_htcp`'s. With this, the bound is its only regression limit.
    pub known_difference: Option<String>,
}

impl Additions {
    pub(super) fn of(whole: &inner::Scenario) -> Self {
        let sidecar = Sidecar::of(whole);
        let limit = |it: &stored::Limit| {
            Some(copy!(it => Limit { bound known_difference; metric: Measure::among(it.metric)? }))
        };
        copy!(sidecar => Self {
            ack_batches loss_bursts mtu_changes;
            unreleased: Unreleased::of(whole),
            derived: sidecar.derived.iter().copied().filter_map(Derived::among).collect(),
            limits: sidecar.limits.iter().filter_map(limit).collect(),
        })
    }

    pub(super) fn sidecar(&self) -> Sidecar {
        let limit = |it: &Limit| copy!(it => stored::Limit { bound known_difference; metric: it.metric.inner() });
        copy!(self => Sidecar {
            ack_batches loss_bursts mtu_changes;
            derived: self.derived.iter().map(|metric| metric.inner()).collect(),
            limits: self.limits.iter().map(limit).collect(),
        })
    }
}

impl Case {
    pub(super) fn of(whole: &inner::Scenario) -> Self {
        Self::new(Scenario::part_of(whole), Additions::of(whole))
    }

    pub(super) fn inner(&self) -> inner::Scenario {
        let mut whole = self.base.inner();
        self.additions.sidecar().add_to(&mut whole);
        self.additions.unreleased.add_to(&mut whole);
        whole
    }

    /// As [`Scenario::plan`].
    pub fn plan(&self, algorithm: &Algorithm, seed: u64) -> Extended<Plan> {
        Extended::<Plan>::of(&self.inner().plan(algorithm, seed))
    }

    /// Fails with a message that names the field at fault.
    pub fn check(&self) -> Result<()> {
        self.check_for(Purpose::Emulation)
    }

    /// As [`Self::check`], within the limits of `purpose`.
    pub fn check_for(&self, purpose: Purpose) -> Result<()> {
        ensure!(
            purpose == Purpose::Emulation || !Additions { unreleased: Unreleased::default(), ..self.additions.clone() }.changes_the_path(),
            "no model has ack_batches, loss_bursts or a change of MTU; leave them out, or use 'run'"
        );
        self.inner().check_for(purpose)
    }

    pass_on! { summary() -> String; }
}
