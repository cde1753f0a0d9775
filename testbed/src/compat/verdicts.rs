// SPDX-License-Identifier: GPL-2.0

//! Limits and harm, of the released types.

use super::{
    metric::{Derived, Metric},
    results::{Experiment, Results, Study},
    scenario::Figure,
};
use htcp_testbed_core::{
    config::algorithm::{Algorithm, OURS, REFERENCE},
    metrics::{harm, verdict},
};

/// Whether `ours` is at most one point of utilisation, or 10% of another figure, worse.
pub fn holds_floor(metric: Metric, ours: f64, reference: f64) -> bool {
    verdict::holds_floor(metric.inner(), ours, reference)
}

/// The figures in which `htcp_rs` is below its regression limit, or cannot be held to one.
pub fn missed_floors(results: &Results) -> Vec<String> {
    verdict::missed_limits(&results.inner())
}

/// As [`missed_floors`], with each scenario's own limits and known differences.
pub fn missed_limits(study: &Study) -> Vec<String> {
    verdict::missed_limits(&study.inner())
}

/// Each is `None` where there is nothing to judge by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    pub floor: Option<bool>,
    pub target: Option<bool>,
}

impl Verdict {
    pub fn of(experiment: &Experiment, figure: &Figure) -> Self {
        let (experiment, figure) = (experiment.inner(), figure.inner());
        let both_ran = [OURS, REFERENCE]
            .iter()
            .all(|name| experiment.median(name, figure.metric).is_some());
        Self {
            floor: both_ran.then(|| experiment.holds_limits(&figure)),
            target: experiment.meets_target(&figure),
        }
    }
}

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
        let on = |path: &'a Experiment| {
            let (whole, flows) = (path.inner(), &path.scenario.as_ref()?.flows);
            let harm = harm::Harm::on(&whole, subject, reference)?;
            Some(copy!(harm => Self {
                beside_subject beside_reference bdp buffer;
                path,
                others: &flows.iter().find(|flows| flows.is_rival())?.algorithm.as_ref()?.name,
                metric: Derived::among(harm.metric)?,
            }))
        };
        results.experiments.iter().filter_map(on).collect()
    }

    fn inner(&self) -> harm::Harm<'a> {
        copy!(self => harm::Harm { beside_subject beside_reference bdp buffer; others: self.others, metric: self.metric.inner() })
    }

    pass_on! {
        kept() -> f64;
        is_of_loss_based() -> bool;
        is_where_reno_does_well() -> bool;
        is_too_much() -> bool;
    }
}
