// SPDX-License-Identifier: GPL-2.0

//! Reads scenario files, however an editor saved them.

use super::{Purpose, Scenario};
use anyhow::{anyhow, ensure, Context, Result};
use std::{fs::File, io::Read, path::Path};

const LARGEST_FILE: u64 = 64 * 1024;

macro_rules! embed {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $folder, "/", $name, ".toml")))),*]
    };
}

/// The benchmark's scenarios, by name.
pub const BENCH: &[(&str, &str)] = embed!("bench":
    "efficiency" "shallow" "metro" "stretch" "long_fat" "crowd" "lossy" "reroute" "resume" "startup"
    "regrow" "convergence" "rtt_fairness" "friendliness");

/// Paths unlike the benchmark's, on which the same floors must hold.
pub const EXTRA: &[(&str, &str)] = embed!("extra":
    "jitter" "jitter_startup" "spikes" "shorter_route" "deep" "deep_rival" "codel" "satellite" "lan"
    "shrink" "many" "short_transfer");

/// The experiments of the TAIMD paper, sections 4.2 to 4.4.
pub const TAIMD: &[(&str, &str)] = embed!("taimd":
    "five_join" "five_join_far" "five_join_slow" "five_alone" "five_against_reno" "five_against_reno_slow"
    "five_against_reno_red" "elephant" "mice" "mice_capped");

/// Paths with several bottlenecks.
pub const BOTTLENECKS: &[(&str, &str)] = embed!("bottlenecks": "parking_lot" "parking_lot_fast");

/// The built-in scenario of that name.
pub fn built_in(name: &str) -> Result<Scenario> {
    let all = || [BENCH, EXTRA, TAIMD, BOTTLENECKS].into_iter().flatten();
    let (name, text) = all()
        .find(|(known, _)| known.eq_ignore_ascii_case(name.trim()))
        .ok_or_else(|| {
            let names: Vec<_> = all().map(|(name, _)| *name).collect();
            anyhow!(
                "'{name}' is neither a file nor a built-in scenario; those are {}",
                names.join(", ")
            )
        })?;
    parse(name, text.as_bytes())
}

/// The scenario in a file, or failing that the built-in one of that name.
pub fn load(path: &Path) -> Result<Scenario> {
    load_for(path, Purpose::Emulation)
}

/// As [`load`], within the limits of `purpose`.
pub fn load_for(path: &Path, purpose: Purpose) -> Result<Scenario> {
    if !path.is_file() && (path.is_dir() || !path.exists()) {
        return built_in(&path.to_string_lossy());
    }
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?
            .take(LARGEST_FILE + 1)
            .read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= LARGEST_FILE,
            "it is over the limit of 64 KiB; is it a scenario file?"
        );
        parse_for(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            &bytes,
            purpose,
        )
    };
    read().with_context(|| path.display().to_string())
}

/// Reads a scenario, which is called `name` unless it says otherwise.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Scenario> {
    parse_for(name, bytes, Purpose::Emulation)
}

fn parse_for(name: &str, bytes: &[u8], purpose: Purpose) -> Result<Scenario> {
    // This follows a byte-order mark. Bytes of a legacy code page can only be in comments, or
    // else in a value that is then refused.
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8");
    let tidy: String = text
        .replace("\r\n", "\n")
        .to_lowercase()
        .chars()
        .map(|c| match c {
            '\r' | '\n' => '\n',
            c if c.is_whitespace() => ' ',
            c => c,
        })
        .collect();
    let tidy: String = tidy.split_inclusive('\n').map(trim_in_quotes).collect();
    let mut scenario: Scenario = toml::from_str(&tidy).map_err(|error| {
        let hint = if error.message().starts_with("expected newline") {
            "put a value with a unit in quotes"
        } else {
            ""
        };
        anyhow!("{}", format!("{error}{hint}").trim_end())
    })?;
    ensure!(
        !scenario.name.contains(char::REPLACEMENT_CHARACTER),
        "name: it is not in UTF-8; save the file as UTF-8"
    );
    scenario.name = if scenario.name.trim().is_empty() {
        name
    } else {
        scenario.name.trim()
    }
    .to_owned();
    scenario.changes.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
    scenario.check_for(purpose)?;
    Ok(scenario)
}

/// Takes the padding out of a line's quoted texts, so that it cannot spoil a keyword.
fn trim_in_quotes(line: &str) -> String {
    ["\"", "'"]
        .into_iter()
        .fold(line.to_owned(), |line, quote| {
            let parts = line.split(quote).enumerate();
            parts
                .map(|(index, part)| {
                    if index % 2 == 1 {
                        part.trim_matches(' ')
                    } else {
                        part
                    }
                })
                .collect::<Vec<_>>()
                .join(quote)
        })
}
