// SPDX-License-Identifier: GPL-2.0

//! rustdoc's JSON leaves out an item that comes from another crate. This puts those of one crate in.

use anyhow::{Context, Result};
use serde_json::{json, Map, Value};
use std::collections::{HashMap, HashSet};

/// The fields that hold ids, alone or in a list.
const ID_FIELDS: [&str; 7] = [
    "id",
    "items",
    "impls",
    "fields",
    "variants",
    "tuple",
    "implementations",
];
/// Added to the inner crate's ids, to keep them apart from the outer one's.
const OFFSET: u64 = 1 << 24;

fn renumber(value: &mut Value, is_id: bool, new: &impl Fn(u64) -> u64) {
    match value {
        Value::Number(id) if is_id => *id = new(id.as_u64().unwrap_or_default()).into(),
        Value::Array(list) => list.iter_mut().for_each(|it| renumber(it, is_id, new)),
        Value::Object(fields) => {
            for (name, field) in fields {
                renumber(field, ID_FIELDS.contains(&name.as_str()), new);
            }
        }
        _ => {}
    }
}

fn table<'a>(library: &'a mut Value, name: &str) -> Result<&'a mut Map<String, Value>> {
    library[name]
        .as_object_mut()
        .context("that is not rustdoc's JSON")
}

/// An item's kind and path, as another crate's JSON has them. The path follows from its file, since rustdoc
/// gives none for an item of a private module.
fn place_of(item: &Value, library: &str) -> Option<String> {
    let (kind, name) = (
        item["inner"].as_object()?.keys().next()?,
        item["name"].as_str()?,
    );
    let file = item["span"]["filename"]
        .as_str()?
        .split_once("src/")?
        .1
        .strip_suffix(".rs")?;
    let modules = file
        .split('/')
        .filter(|part| !["mod", "lib"].contains(part));
    let path = Vec::from_iter([library].into_iter().chain(modules).chain([name]));
    Some(format!("{} {}", json!(kind), json!(path)))
}

pub fn merge(mut outer: Value, mut inner: Value) -> Result<Value> {
    let place = |summary: &Value| format!("{} {}", summary["kind"], summary["path"]);
    let library = inner["index"][inner["root"].to_string()]["name"].clone();
    let index = table(&mut inner, "index")?;
    let methods = HashSet::<&Value>::from_iter(
        index
            .values()
            .filter_map(|it| it["inner"]["impl"]["items"].as_array())
            .flatten(),
    );
    let mut defined = HashMap::new();
    for (id, item) in index
        .iter()
        .filter(|(_, it)| it["crate_id"] == 0 && !methods.contains(&it["id"]))
    {
        if let Some(place) = library.as_str().and_then(|name| place_of(item, name)) {
            defined.insert(place, id.parse::<u64>()? + OFFSET);
        }
    }
    for (id, summary) in table(&mut inner, "paths")?.iter() {
        if summary["crate_id"] == 0 {
            defined.insert(place(summary), id.parse::<u64>()? + OFFSET);
        }
    }
    let mut moved = HashMap::new();
    for (id, summary) in table(&mut outer, "paths")?.iter() {
        if let Some(&there) = defined.get(&place(summary)) {
            moved.insert(id.parse::<u64>()?, there);
        }
    }
    renumber(&mut outer, false, &|id| *moved.get(&id).unwrap_or(&id));
    renumber(&mut inner, false, &|id| id + OFFSET);
    for name in ["index", "paths"] {
        for (id, item) in std::mem::take(table(&mut inner, name)?) {
            table(&mut outer, name)?.insert((id.parse::<u64>()? + OFFSET).to_string(), item);
        }
    }
    Ok(outer)
}
