// SPDX-License-Identifier: GPL-2.0

//! The limits of a scenario's additions.

use super::{within, Purpose};
use crate::words::{
    metric::Derived,
    scenario::{Case, Flows},
    units::{Share, Time},
};
use anyhow::{ensure, Result};

impl Case {
    /// Fails with a message that names the field at fault.
    pub fn check(&self) -> Result<()> {
        self.check_for(Purpose::Emulation)
    }

    /// As [`Self::check`], within the limits of `purpose`.
    pub fn check_for(&self, purpose: Purpose) -> Result<()> {
        self.base.check_for(purpose)?;
        let more = &self.additions;
        ensure!(
            purpose == Purpose::Emulation || !more.changes_the_path(),
            "no model has ack_batches, loss_bursts or a change of MTU; leave them out, or use 'run'"
        );
        if let Some(gap) = more.ack_batches {
            within("ack_batches.least", gap.least, Time(2e-4), Time(1.0))?;
            within("ack_batches.most", gap.most, gap.least, Time(1.0))?;
        }
        if let Some(bursts) = more.loss_bursts {
            within("loss_bursts.chance", bursts.chance, Share(1e-8), Share(0.5))?;
            within("loss_bursts.length", bursts.length, 1.0, 1000.0)?;
        }
        let mut mtu = self.mtu();
        for change in &more.mtu_changes {
            self.before_end("change.at", change.at)?;
            ensure!(
                change.mtu < mtu,
                "change.mtu: {} is not below the {mtu} before it, and a running connection notices only a fall; raise mtu",
                change.mtu
            );
            within("change.mtu", change.mtu, 1280, 9000)?;
            mtu = change.mtu;
        }
        for limit in &more.limits {
            within("figure.limit", limit.bound, 0.0, 1e12)?;
        }
        more.derived
            .iter()
            .try_for_each(|&metric| self.check_derived(metric))
    }

    fn check_derived(&self, metric: Derived) -> Result<()> {
        let has_rival = |is_bulk: bool| {
            let is_such = |flows: &Flows| flows.is_rival() && flows.is_bulk() == is_bulk;
            self.flows.iter().any(is_such)
        };
        let (holds, needs) = match metric {
            Derived::OthersGoodput => (
                has_rival(true),
                "a [[flow]] of endless data that names an algorithm",
            ),
            Derived::OthersCompletion => (
                has_rival(false),
                "a [[flow]] with a size that names an algorithm",
            ),
            Derived::RetransmitsPerStranded => (
                self.first_failure().is_some(),
                "an [[outage]], or a [[change]] to a lower rate",
            ),
        };
        ensure!(
            holds,
            "figure.metric: {} needs {needs}; add one",
            metric.key()
        );
        Ok(())
    }
}
