// SPDX-License-Identifier: GPL-2.0

//! What theory expects, of the released types.

use super::scenario::Scenario;
use htcp_testbed_core::{
    config::algorithm::Algorithm, metrics::prediction as inner, recording::Recording,
};

/// Something that a model can expect. A number stands for that `[[flow]]` of the scenario, from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Utilisation,
    MeanRtt,
    Epoch,
    RiseTime,
    Goodput(usize),
    PeakWindow(usize),
    Beta(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    pub model: &'static str,
    pub figures: Vec<(Quantity, f64)>,
    /// Why a real flow could not do this, if it could not.
    pub caveat: Option<String>,
}

macro_rules! same_quantity {
    ($value:expr, $from:ident => $to:ident) => {
        match $value {
            $from::Utilisation => $to::Utilisation,
            $from::MeanRtt => $to::MeanRtt,
            $from::Epoch => $to::Epoch,
            $from::RiseTime => $to::RiseTime,
            $from::Goodput(flow) => $to::Goodput(flow),
            $from::PeakWindow(flow) => $to::PeakWindow(flow),
            $from::Beta(flow) => $to::Beta(flow),
        }
    };
}

type Inner = inner::Quantity;

impl Quantity {
    fn inner(self) -> Inner {
        same_quantity!(self, Self => Inner)
    }

    /// Its name for people, and the decimals worth showing.
    pub fn label(self, scenario: &Scenario) -> (String, usize) {
        self.inner().label(&scenario.inner())
    }

    /// What a run showed of it, if a recording can.
    pub fn measured(self, scenario: &Scenario, recording: &Recording) -> Option<f64> {
        self.inner().measured(&scenario.inner(), recording)
    }
}

impl Prediction {
    pub(super) fn inner(&self) -> inner::Prediction {
        let figures = self.figures.iter().map(|&(it, value)| (it.inner(), value));
        copy!(self => inner::Prediction { caveat; model: self.model, figures: figures.collect() })
    }
}

/// What theory expects of a scenario once it is steady, or why no model applies.
pub fn predict(scenario: &Scenario, algorithm: &Algorithm) -> Result<Prediction, String> {
    let whole = inner::predict(&scenario.inner(), algorithm)?;
    let figures = whole.figures.iter();
    let figures = figures.map(|&(it, value)| (same_quantity!(it, Inner => Quantity), value));
    Ok(copy!(whole => Prediction { caveat; model: whole.model, figures: figures.collect() }))
}
