// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs compare`.

mod folder;
mod live;
mod runs;

use super::refusal;
use crate::arguments::Compare;
use crate::comparison::{self, Report, Span};
use crate::text::{self, failure, remark, say};
use anyhow::Result;
use folder::Folder;
use htcp_common::iperf::{documents, Obstacle, Run, Shortfall, INTERRUPTED};
use serde_json::Value;
use std::hash::{BuildHasher, RandomState};
use std::{collections::BTreeSet, path::PathBuf, process::ExitCode};

/// The runs so far, and what went wrong with the others.
#[derive(Default)]
struct Gathered {
    runs: Vec<Run>,
    spans: Vec<Span>,
    shortfall: Shortfall,
    folder: Option<Folder>,
}

impl Gathered {
    fn keep(&mut self, document: &Value, run: Run) -> Result<()> {
        self.runs.push(run);
        self.folder
            .iter()
            .try_for_each(|folder| folder.save_run(self.runs.len(), document))
    }

    fn keep_span(&mut self, span: Span) -> Result<()> {
        let document = serde_json::to_value(&span)?;
        self.spans.push(span);
        self.folder
            .iter()
            .try_for_each(|folder| folder.save_run(self.spans.len(), &document))
    }
}

pub fn compare(asked: &Compare) -> Result<ExitCode> {
    let mut gathered = Gathered {
        folder: asked.out.as_deref().map(Folder::make).transpose()?,
        ..Gathered::default()
    };
    let host = match &asked.host {
        Some(server) => Some(runs::make(server, asked, &mut gathered)?),
        None if asked.live => Some(live::make(asked, &mut gathered)?),
        None => read(&asked.from, &mut gathered)?,
    };
    let Gathered {
        runs,
        spans,
        shortfall: Shortfall {
            mut failures,
            is_interrupted,
        },
        folder,
    } = gathered;
    if !runs.is_empty() && !spans.is_empty() {
        return Err(failure(
            "these files have both runs of iperf3 and spans of live traffic",
            "name only one kind",
        ));
    }
    if runs.is_empty() && spans.is_empty() {
        let Some((what, last)) = failures.pop() else {
            return Err(failure(
                "it was interrupted before any run had finished",
                "let it run for longer, or lower --time",
            ));
        };
        for (what, obstacle) in failures {
            remark(format!("error: {}", refusal(obstacle.of(&what))));
        }
        return Err(refusal(last.of(&what)));
    }
    let mut warnings: Vec<String> = failures
        .iter()
        .map(|(what, obstacle)| format!("Left out {what}: {obstacle}."))
        .collect();
    warnings.extend(is_interrupted.then(|| {
        "The comparison was interrupted, and these are the runs that had finished.".to_owned()
    }));
    // A file that is left out was never a run that this command owed.
    let has_failed = asked.from.is_empty() && !failures.is_empty();
    let is_complete = !has_failed && !is_interrupted;
    let report = match spans.is_empty() {
        true => Report::of(&runs, warnings, is_complete),
        false => Report::of_spans(&spans, warnings, is_complete)?,
    };
    let saved = folder.map(|folder| {
        folder.save_report(
            &report,
            &comparison::page(&report, host.as_ref())?,
            host.as_ref(),
        )
    });
    if asked.json {
        text::print_json(&report)?;
    } else {
        say(report.text());
    }
    saved
        .transpose()?
        .inspect(|page| remark(format!("The page with the plots is {}.", page.display())));
    match failures.pop() {
        _ if is_interrupted => Ok(ExitCode::from(INTERRUPTED)),
        Some((what, last)) if has_failed => Err(refusal(last.of(&format!(
            "the comparison is not finished, for {what} kept failing"
        )))),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// A run that counted twice would narrow the confidence interval.
fn repeated() -> Obstacle {
    Obstacle::new("it is the same run as an earlier one", "name each run once")
}

/// Returns the host's settings, if a folder has them.
fn read(places: &[PathBuf], gathered: &mut Gathered) -> Result<Option<Value>> {
    let (mut seen, mut files) = (BTreeSet::new(), Vec::new());
    for place in places {
        match folder::files_of(place) {
            Ok(found) => files.extend(found),
            Err(obstacle) => gathered
                .shortfall
                .failures
                .push((place.display().to_string(), obstacle)),
        }
    }
    let hasher = RandomState::new();
    for file in files {
        let bytes = folder::read(&file);
        if let Some(span) = bytes
            .as_ref()
            .ok()
            .and_then(|it| serde_json::from_slice::<Span>(it).ok())
        {
            match seen.insert(hasher.hash_one(serde_json::to_value(&span)?)) {
                true => gathered.keep_span(span)?,
                false => gathered
                    .shortfall
                    .failures
                    .push((file.display().to_string(), repeated())),
            }
            continue;
        }
        let found = bytes.map_or_else(|obstacle| vec![Err(obstacle)], |bytes| documents(&bytes));
        let has_several = found.len() > 1;
        for (number, document) in (1..).zip(found) {
            let what = if has_several {
                format!("{}, run {number}", file.display())
            } else {
                file.display().to_string()
            };
            let mut is_new = |document: &Value| {
                seen.insert(hasher.hash_one((&document["start"], &document["end"])))
            };
            match document.and_then(|document| Ok((Run::read(&document, None)?, document))) {
                Ok((_, document)) if !is_new(&document) => {
                    gathered.shortfall.failures.push((what, repeated()))
                }
                Ok((run, document)) => gathered.keep(&document, run)?,
                Err(obstacle) => gathered.shortfall.failures.push((what, obstacle)),
            }
        }
    }
    Ok(places.iter().find_map(|place| folder::host_of(place)))
}
