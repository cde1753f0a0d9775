// SPDX-License-Identifier: GPL-2.0

//! What an algorithm costs the flows beside it, as against a reference algorithm in its place.
//!
//! R. Ware, M. K. Mukerjee, S. Seshan and J. Sherry, *Beyond Jain's Fairness Index: Setting the Bar For
//! The Deployment of Congestion Control Algorithms*, HotNets 2019.

use super::results::{Experiment, Results};
use crate::{
    plan::routes::Family,
    words::algorithm::Algorithm,
    words::metric::{Derived, Measure},
};

/// The largest BDP, in segments, at which Reno does well.
pub const RENO_BDP: f64 = 200.0;
/// The least that Reno and CUBIC must keep there.
pub const LEAST_KEPT: f64 = 2.0 / 3.0;

/// On one shared path. Figures are medians over the seeds.
#[non_exhaustive]
pub struct Harm<'a> {
    pub path: &'a Experiment,
    /// The others' algorithm.
    pub others: &'a str,
    pub metric: Derived,
    pub beside_subject: f64,
    pub beside_reference: f64,
    /// In segments.
    pub bdp: f64,
    /// In BDPs.
    pub buffer: f64,
}

impl<'a> Harm<'a> {
    /// On every shared path of a survey on which both ran.
    pub fn all(results: &'a Results, subject: &Algorithm, reference: &Algorithm) -> Vec<Self> {
        let shared = results
            .experiments
            .iter()
            .filter(|path| path.is_of(Family::Shared));
        shared
            .filter_map(|path| Self::on(path, subject, reference))
            .collect()
    }

    fn on(path: &'a Experiment, subject: &Algorithm, reference: &Algorithm) -> Option<Self> {
        let scenario = path.scenario.as_ref()?;
        let rivals = scenario.flows.iter().find(|flows| flows.is_rival())?;
        let metric = if rivals.is_bulk() {
            Derived::OthersGoodput
        } else {
            Derived::OthersCompletion
        };
        let beside = |algorithm| Some(path.spread_of(algorithm, Measure::Derived(metric))?.median);
        let bdp_bytes = scenario.rate.0 / 8.0 * scenario.rtt.0;
        Some(Self {
            path,
            others: &rivals.algorithm.as_ref()?.name,
            metric,
            beside_subject: beside(subject)?,
            beside_reference: beside(reference)?,
            bdp: bdp_bytes / scenario.frame_bytes(),
            buffer: scenario.links()[0].queue_bytes / bdp_bytes,
        })
    }

    /// The share of their throughput, or of their speed to completion, that the others keep. Ware's harm
    /// is one less this.
    pub fn kept(&self) -> f64 {
        match self.metric {
            _ if self.beside_subject == self.beside_reference => 1.0,
            Derived::OthersCompletion => self.beside_reference / self.beside_subject,
            _ => self.beside_subject / self.beside_reference,
        }
    }

    pub fn is_of_loss_based(&self) -> bool {
        ["reno", "cubic"].contains(&self.others)
    }

    pub fn is_where_reno_does_well(&self) -> bool {
        self.bdp <= RENO_BDP
    }

    /// Whether Reno or CUBIC keeps too little where Reno does well.
    pub fn is_too_much(&self) -> bool {
        self.is_of_loss_based() && self.is_where_reno_does_well() && self.kept() < LEAST_KEPT
    }
}
