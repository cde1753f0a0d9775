// SPDX-License-Identifier: GPL-2.0

//! The one metric enum, as the two that were released.

use super::scenario::Scenario;
use htcp_testbed_core::{config::metric as inner, recording::Recording};
use serde::{Deserialize, Serialize};

macro_rules! some_metrics {
    ($(#[$about:meta])* $name:ident: $($(#[$alias:meta])* $variant:ident)*) => {
        $(#[$about])*
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($(#[$alias])* $variant),* }

        impl $name {
            pub(super) fn inner(self) -> inner::Metric {
                match self { $(Self::$variant => inner::Metric::$variant),* }
            }

            pub(super) fn among(metric: inner::Metric) -> Option<Self> {
                [$(Self::$variant),*].into_iter().find(|known| known.inner() == metric)
            }

            /// Its name in files.
            pub fn key(self) -> String {
                self.inner().key()
            }

            /// The figure for a run of `scenario`; `None` for what never happened.
            pub fn of(self, scenario: &Scenario, recording: &Recording) -> Option<f64> {
                self.inner().of(&scenario.inner(), recording)
            }
        }
    };
}

some_metrics! {
    /// `docs/testbed.md` says what each means.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
    Metric: #[serde(alias = "utilization")] Utilisation Goodput Retransmits RetransmitPercent MeanRtt Jain Evenness
    RateRatio Friendliness Regrowth Convergence Equalisation OwnGoodput RivalRatio RateVariation Completion
    CompletionP95 CompletionMean CompletionLast
}

some_metrics! {
    /// The metrics that [`Metric`] lacks.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
    #[non_exhaustive]
    Derived: OthersGoodput OthersCompletion RetransmitsPerStranded AddedDelay AddedDelayP95
}

impl Metric {
    /// Its name for people, and the decimals worth showing.
    pub fn label(self) -> (&'static str, usize) {
        self.inner().label()
    }

    pub fn flows_needed(self) -> u64 {
        self.inner().flows_needed()
    }

    pub fn is_of_transfers(self) -> bool {
        self.inner().is_of_transfers()
    }

    pub fn is_better_higher(self) -> bool {
        self.inner().is_better_higher()
    }

    pub fn is_of_own_flows(self) -> bool {
        self.inner().is_of_own_flows()
    }

    /// The figures that need no knowledge of the path.
    pub fn over(self, recording: &Recording, from: f64, until: f64) -> Option<f64> {
        self.inner().over(recording, from, until)
    }
}

/// A metric of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Measure {
    Stored(Metric),
    Derived(Derived),
}

impl Measure {
    pub(super) fn inner(self) -> inner::Metric {
        match self {
            Self::Stored(metric) => metric.inner(),
            Self::Derived(metric) => metric.inner(),
        }
    }

    pub(super) fn among(metric: inner::Metric) -> Option<Self> {
        Metric::among(metric)
            .map(Self::Stored)
            .or(Derived::among(metric).map(Self::Derived))
    }

    pub fn key(self) -> String {
        self.inner().key()
    }

    pub fn label(self) -> (&'static str, usize) {
        self.inner().label()
    }

    pub fn is_better_higher(self) -> bool {
        self.inner().is_better_higher()
    }
}
