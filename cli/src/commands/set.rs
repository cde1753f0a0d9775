// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs set`.

use crate::backend::Loaded;
use crate::catalog::{Algorithm, Values, ALGORITHMS};
use crate::system::{runtime, saved};
use crate::text::{failure, inert, say};
use anyhow::Result;

pub fn set(settings: &[String], save: bool) -> Result<()> {
    let changes = parse(settings)?;
    let _lock = runtime::begin_change("change parameters")?;
    let mut running = Vec::new();
    for (algorithm, values) in &changes {
        match Loaded::find(algorithm)? {
            Some(loaded) => {
                refuse_if_unknown(algorithm, &loaded, values)?;
                running.push((algorithm, loaded, values));
            }
            None if save => {}
            None => {
                let fix = "run 'htcp-rs load' first, or add --save to set it for later";
                return Err(failure(format!("{} is not loaded", algorithm.name), fix));
            }
        }
    }
    if save {
        let mut text = saved::read()?;
        for (algorithm, values) in &changes {
            text = saved::with(&text, algorithm, values);
        }
        saved::write(&text)?;
        say(&format!("Saved in {}, for each later load.", saved::FILE));
    }
    for (algorithm, loaded, values) in running {
        loaded.set(algorithm, values)?;
        for (name, value) in values {
            say(&format!("{} now has {name}={value}.", algorithm.name));
        }
    }
    Ok(())
}

/// Sorts the settings by algorithm. No two algorithms share a parameter's name.
fn parse(settings: &[String]) -> Result<Vec<(&'static Algorithm, Values)>> {
    let mut changes = Vec::from(ALGORITHMS.map(|algorithm| (algorithm, Values::new())));
    for setting in settings {
        let Some((name, value)) = setting.split_once('=') else {
            let fix = "write NAME=VALUE with no spaces, as in use_hystart=0";
            return Err(failure(format!("'{}' has no value", inert(setting)), fix));
        };
        let mut owners = changes.iter_mut();
        let owner = owners
            .find_map(|(algorithm, values)| Some((algorithm.parameter(name.trim())?, values)));
        let Some((parameter, values)) = owner else {
            let known = ALGORITHMS.iter().flat_map(|algorithm| algorithm.parameters);
            let known: Vec<&str> = known.map(|parameter| parameter.name).collect();
            let cause = format!("there is no parameter '{}'", inert(name));
            return Err(failure(cause, format!("use one of {}", known.join(", "))));
        };
        values.insert(parameter.name.to_owned(), parameter.parse(value.trim())?);
    }
    changes.retain(|(_, values)| !values.is_empty());
    Ok(changes)
}

fn refuse_if_unknown(algorithm: &Algorithm, loaded: &Loaded, values: &Values) -> Result<()> {
    let known = loaded.values()?;
    match values.keys().find(|name| !known.contains_key(*name)) {
        Some(name) => Err(failure(
            format!(
                "the loaded {} {} has no parameter {name}",
                algorithm.name,
                loaded.release()
            ),
            "run 'htcp-rs load' to replace it",
        )),
        None => Ok(()),
    }
}
