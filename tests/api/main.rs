// SPDX-License-Identifier: GPL-2.0

//! `api-check list JSON` prints a crate's interface from rustdoc's JSON, as one promise on each line.
//! `api-check hold JSON LISTING` fails if the crate no longer makes every promise of an earlier listing.
//! `api-check inline JSON INNER` prints the JSON with the items that it exports from the crate INNER.

mod inline;

use anyhow::{bail, ensure, Context, Result};
use rustdoc_types::{Crate, Id, Item, ItemEnum, StructKind, VariantKind};
use std::{collections::BTreeSet, env, fs};

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match &arguments[..] {
        [verb, json] if verb == "list" => {
            promises(json)?.iter().for_each(|line| println!("{line}"))
        }
        [verb, json, listing] if verb == "hold" => {
            let (made, released) = (promises(json)?, read(listing)?);
            ensure!(!released.is_empty(), "{listing} is empty");
            let broken: Vec<&str> = released
                .lines()
                .filter(|line| !made.contains(*line))
                .collect();
            ensure!(
                broken.is_empty(),
                "programs that were written against {listing} rely on:\n  {}\n\
                 Put that back. CONTRIBUTING.md says how to add to a type without breaking them.",
                broken.join("\n  ")
            );
        }
        [verb, json, inner] if verb == "inline" => {
            let [outer, inner] =
                [json, inner].map(|path| anyhow::Ok(serde_json::from_str(&read(path)?)?));
            println!("{}", inline::merge(outer?, inner?)?)
        }
        _ => bail!("usage: api-check list JSON | hold JSON LISTING | inline JSON INNER"),
    }
    Ok(())
}

fn read(path: &str) -> Result<String> {
    fs::read_to_string(path).with_context(|| format!("cannot read {path}"))
}

fn promises(json: &str) -> Result<BTreeSet<String>> {
    let items = public_api::Builder::from_rustdoc_json(json)
        .omit_blanket_impls(true)
        .build()?;
    let library: Crate = serde_json::from_str(&read(json)?)?;
    let mut lines = BTreeSet::new();
    for item in items.items() {
        let line = item.to_string();
        // Stable Rust cannot name these traits.
        if line.contains("::Freeze for") || line.contains("::StructuralPartialEq for") {
            continue;
        }
        let closed = library
            .index
            .get(&item.id())
            .and_then(|item| closed_set(&library, item));
        lines.insert(closed.map_or(line.clone(), |names| {
            format!("{line} with only {{ {names} }}")
        }));
    }
    Ok(lines)
}

/// What a program may rely on to be complete: the fields of a literal, the variants of a match, and
/// the methods that an implementation must have.
fn closed_set(library: &Crate, item: &Item) -> Option<String> {
    let is_required = |id: &&Id| match library.index.get(id).map(|item| &item.inner) {
        Some(ItemEnum::Function(function)) => !function.has_body,
        Some(ItemEnum::AssocConst { value, .. }) => value.is_none(),
        _ => true,
    };
    let members: Vec<Id> = match &item.inner {
        _ if item
            .attrs
            .iter()
            .any(|text| text.contains("non_exhaustive")) =>
        {
            return None
        }
        ItemEnum::Enum(choice) => choice.variants.clone(),
        ItemEnum::Trait(contract) => contract.items.iter().filter(is_required).copied().collect(),
        ItemEnum::Struct(record) => match &record.kind {
            StructKind::Plain {
                fields,
                has_stripped_fields: false,
            } => fields.clone(),
            StructKind::Unit => Vec::new(),
            _ => return None,
        },
        ItemEnum::Variant(variant) => match &variant.kind {
            VariantKind::Struct { fields, .. } => fields.clone(),
            _ => return None,
        },
        _ => return None,
    };
    let names = members
        .iter()
        .filter_map(|id| library.index.get(id)?.name.clone());
    Some(Vec::from_iter(names.collect::<BTreeSet<_>>()).join(", "))
}
