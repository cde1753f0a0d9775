// SPDX-License-Identifier: GPL-2.0

//! Takes the additions out of a scenario file, which leaves what [`super::Scenario`] can hold.

use super::{Additions, Limit, MtuChange};
use crate::words::{lenient, metric::Measure};
use anyhow::{anyhow, ensure, Context, Result};
use serde::{de::DeserializeOwned, Deserialize};
use toml::{Table, Value};

/// The keys that this file reads, each after a key of the same table that `Scenario` reads.
pub(super) const KEYS: [(&str, &str); 3] = [
    ("`vary`", "`ack_batches`, `loss_bursts`"),
    ("`at`", "`mtu`"),
    ("`paper`", "`limit`, `known_difference`"),
];

pub(super) fn additions(file: &mut Table) -> Result<Additions> {
    let mut more = Additions {
        ack_batches: take(file, "ack_batches")?,
        loss_bursts: take(file, "loss_bursts")?,
        ..Additions::default()
    };
    for change in tables(file, "change") {
        if let Some(mtu) = change.remove("mtu") {
            let at = change
                .get("at")
                .context("change.at: it is missing; say when the MTU changes")?;
            more.mtu_changes.push(MtuChange {
                at: at.clone().try_into().map_err(named("change.at"))?,
                mtu: lenient::whole(mtu).map_err(named("change.mtu"))?,
            });
        }
    }
    more.mtu_changes.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
    for figure in tables(file, "figure") {
        let Some(metric) = measure(figure) else {
            continue;
        };
        let known_difference: Option<String> = take(figure, "known_difference")?;
        match figure.remove("limit").map(lenient::real) {
            Some(bound) => more.limits.push(Limit {
                metric,
                bound: bound.map_err(named("figure.limit"))?,
                known_difference,
            }),
            None => ensure!(
                known_difference.is_none(),
                "figure.known_difference: it needs a bound of its own; add a limit"
            ),
        }
        if let Measure::Derived(derived) = metric {
            ensure!(
                figure.len() == 1,
                "figure: {} takes only limit and known_difference",
                metric.key()
            );
            more.derived.push(derived);
        }
    }
    let is_derived = |figure: &Value| {
        matches!(
            figure.as_table().and_then(measure),
            Some(Measure::Derived(_))
        )
    };
    match file.get_mut("figure") {
        Some(Value::Array(figures)) => figures.retain(|figure| !is_derived(figure)),
        Some(figure) if is_derived(figure) => *figure = Value::Array(Vec::new()),
        _ => {}
    }
    Ok(more)
}

fn measure(figure: &Table) -> Option<Measure> {
    Measure::deserialize(figure.get("metric")?.clone()).ok()
}

fn take<T: DeserializeOwned>(table: &mut Table, key: &str) -> Result<Option<T>> {
    table
        .remove(key)
        .map(|value| value.try_into().map_err(named(key)))
        .transpose()
}

fn named(key: &str) -> impl Fn(toml::de::Error) -> anyhow::Error + '_ {
    move |error| anyhow!("{key}: {}", error.message())
}

/// Those under a heading in double brackets, or the one under a heading in single ones.
fn tables<'a>(file: &'a mut Table, key: &str) -> Vec<&'a mut Table> {
    match file.get_mut(key) {
        Some(Value::Array(values)) => values.iter_mut().filter_map(Value::as_table_mut).collect(),
        Some(Value::Table(table)) => vec![table],
        _ => Vec::new(),
    }
}
