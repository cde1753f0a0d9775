// SPDX-License-Identifier: GPL-2.0

//! A report's tables.

use super::contestant::{Contestant, Figure};
use super::{pair::Pair, spans::OTHERS};
use crate::text::{self, inert, millis, percent, rate};

pub struct Table {
    pub heading: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

type Column<'a> = (&'a str, fn(&Contestant) -> &Figure, fn(f64) -> String);

impl Table {
    fn of(first: &str, all: &[Contestant], columns: &[Column<'_>]) -> Self {
        let row = |it: &Contestant| {
            let cells = columns
                .iter()
                .map(|(_, figure, show)| figure(it).cell(*show));
            [it.label.clone()].into_iter().chain(cells).collect()
        };
        Self {
            heading: [first]
                .into_iter()
                .chain(columns.iter().map(|it| it.0))
                .map(inert)
                .collect(),
            rows: all.iter().map(row).collect(),
        }
    }

    pub fn text(self) -> String {
        text::table(
            &Vec::from_iter(self.heading.iter().map(String::as_str)),
            self.rows,
        )
    }
}

/// The algorithms' own, and then those of the other traffic, if any was measured.
pub fn figures(all: &[Contestant]) -> Vec<Table> {
    let own: [Column<'_>; 3] = [
        ("Throughput", |it| &it.throughput_bps, rate),
        ("Retransmitted", |it| &it.retransmitted_share, percent),
        ("Added delay", |it| &it.added_delay_us, millis),
    ];
    let mut table = Table::of("Algorithm", all, &own);
    table.heading.insert(1, "Runs".to_owned());
    table
        .rows
        .iter_mut()
        .zip(all)
        .for_each(|(row, it)| row.insert(1, it.runs.len().to_string()));
    let second = all
        .iter()
        .find_map(|it| it.beside.as_deref())
        .map(|name| match name {
            OTHERS => Table::of(
                "Not switched",
                all,
                &[
                    ("Throughput", |it| &it.kept_beside_bps, rate),
                    (
                        "Retransmitted",
                        |it| &it.others_retransmitted_share,
                        percent,
                    ),
                    ("Added delay", |it| &it.others_added_delay_us, millis),
                ],
            ),
            _ => Table::of(
                &format!("Beside {name}"),
                all,
                &[
                    ("Throughput", |it| &it.beside_throughput_bps, rate),
                    ("Added delay", |it| &it.beside_added_delay_us, millis),
                    (&format!("Left to {name}"), |it| &it.kept_beside_bps, rate),
                ],
            ),
        });
    [table].into_iter().chain(second).collect()
}

/// One algorithm's lead over each other one, on each figure.
pub fn leads(pairs: &[Pair]) -> Option<Table> {
    let most = pairs.iter().max_by_key(|it| it.standings.len())?;
    let titles = most.standings.iter().map(|it| it.title);
    let row = |pair: &Pair| {
        let cell = |title| {
            pair.standings
                .iter()
                .find(|it| it.title == title)
                .map_or("-".to_owned(), |it| it.cell())
        };
        [pair.against.clone()]
            .into_iter()
            .chain(titles.clone().map(cell))
            .collect()
    };
    Some(Table {
        heading: [inert(&format!("{} minus", most.algorithm))]
            .into_iter()
            .chain(titles.clone().map(String::from))
            .collect(),
        rows: pairs.iter().map(row).collect(),
    })
}
