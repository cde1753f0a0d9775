// SPDX-License-Identifier: GPL-2.0

//! What a scenario can say beyond the fields of [`Scenario`].
//!
//! Programs build that struct by literal and match on its enums, so those cannot grow. Everything
//! here can.

use super::Scenario;
use crate::words::{
    lenient::{self, is_default},
    metric::{Derived, Measure},
    units::{Share, Time},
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

/// ACKs wait, and are handed over together after each gap, as on Wi-Fi and cable.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AckBatches {
    /// The shortest gap.
    pub least: Time,
    pub most: Time,
}

impl AckBatches {
    pub fn apart(least: Time, most: Time) -> Self {
        Self { least, most }
    }
}

/// Runs of lost packets, by Gilbert's model.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LossBursts {
    /// That a packet begins a burst.
    pub chance: Share,
    /// The mean number of packets in a burst.
    #[serde(deserialize_with = "lenient::real")]
    pub length: f64,
}

impl LossBursts {
    pub fn new(chance: Share, length: f64) -> Self {
        Self { chance, length }
    }
}

/// The first bottleneck's MTU falls, and the senders learn of it by ICMP.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct MtuChange {
    pub at: Time,
    pub mtu: u32,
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

impl Case {
    /// The path in a line.
    pub fn summary(&self) -> String {
        let more = &self.additions;
        let batches = more
            .ack_batches
            .map(|gap| format!("ACKs in batches {} to {} apart", gap.least, gap.most));
        let bursts = more.loss_bursts.map(|bursts| {
            format!(
                "{} of packets begin a burst of {} lost",
                bursts.chance, bursts.length
            )
        });
        let changes = more
            .mtu_changes
            .iter()
            .map(|change| format!("MTU {} from {}", change.mtu, change.at));
        let parts = [self.base.summary()]
            .into_iter()
            .chain(batches)
            .chain(bursts)
            .chain(changes);
        parts.collect::<Vec<_>>().join(", ")
    }
}
