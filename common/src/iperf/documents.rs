// SPDX-License-Identifier: GPL-2.0

//! Finds iperf3's JSON documents in what people save of its output.
//!
//! That may have stray text around it, many runs from `--logfile`, the events of `--json-stream`, a document
//! twice (iperf3 3.17), or `-nan` as a number.

use super::Obstacle;
use serde_json::{json, Deserializer, Value};

/// Each document in order, or why it cannot be read. There is at least one of either.
pub fn documents(bytes: &[u8]) -> Vec<Result<Value, Obstacle>> {
    // PowerShell saves output as UTF-16, with a byte order mark.
    let text = without_nan(&encoding_rs::UTF_8.decode(bytes).0);
    let (mut found, mut at, mut is_in_damage) = (Vec::new(), 0, false);
    while let Some(start) = text[at..].find('{').map(|offset| at + offset) {
        let mut values = Deserializer::from_str(&text[start..]).into_iter::<Value>();
        match values.next() {
            Some(Ok(value)) => {
                is_in_damage &= !take(value, &mut found);
                at = start + values.byte_offset();
            }
            // What is inside the damaged document is passed over, piece by piece.
            _ => {
                let inside = text[start + 1..].trim_start();
                if (!is_in_damage && inside.starts_with('"')) || begins_run(inside) {
                    let line = text[..start].split('\n').count();
                    let cause =
                        format!("the JSON that begins on line {line} is cut short or damaged");
                    found.push(Err(Obstacle::new(
                        cause,
                        "save the whole of iperf3's output",
                    )));
                    is_in_damage = true;
                }
                at = start + 1;
            }
        }
    }
    if found.is_empty() {
        let cause = if text.trim().is_empty() {
            "it is empty"
        } else {
            "it holds none of iperf3's JSON"
        };
        found.push(Err(Obstacle::new(
            cause,
            "save the output of 'iperf3 --client HOST --json'",
        )));
    }
    found.dedup();
    found
}

/// An interval has a "start" too, but that is a number.
fn begins_run(inside: &str) -> bool {
    let value = inside
        .strip_prefix(r#""start""#)
        .and_then(|rest| rest.trim_start().strip_prefix(':'));
    value.is_some_and(|value| value.trim_start().starts_with('{'))
}

/// Adds a document, or an event to the latest document. Tells whether it began one.
fn take(mut value: Value, found: &mut Vec<Result<Value, Obstacle>>) -> bool {
    let (event, data) = match value["event"].as_str().map(String::from) {
        Some(event) => (event, value["data"].take()),
        None if value["start"].is_object() || value["error"].is_string() => {
            found.push(Ok(value));
            return true;
        }
        None => return false,
    };
    // A line of a stream that follows a damaged one belongs to a run that is refused already.
    let is_open =
        |document: &&mut Value| document.get("end").is_none() && document.get("error").is_none();
    match (
        event.as_str(),
        found
            .last_mut()
            .and_then(|last| last.as_mut().ok())
            .filter(is_open),
    ) {
        ("start", _) => found.push(Ok(json!({ "start": data, "intervals": [] }))),
        ("interval", Some(open)) => open["intervals"]
            .as_array_mut()
            .into_iter()
            .for_each(|all| all.push(data.clone())),
        ("end" | "error", Some(open)) => open[&event] = data,
        ("error", None) => found.push(Ok(json!({ "error": data }))),
        _ => {}
    }
    event == "start"
}

/// `text` with `null` for what C prints of a number that is none. Strings stay, and end with their line.
fn without_nan(text: &str) -> String {
    let (mut mended, mut rest) = (String::new(), text);
    let (mut is_in_string, mut is_escaped) = (false, false);
    while let Some(character) = rest.chars().next() {
        let word = ["-nan", "nan", "NaN", "-inf", "inf"]
            .into_iter()
            .find(|word| !is_in_string && rest.starts_with(word));
        match word {
            Some(_) => mended.push_str("null"),
            None => mended.push(character),
        }
        rest = &rest[word.map_or(character.len_utf8(), str::len)..];
        is_in_string = character != '\n' && is_in_string != (character == '"' && !is_escaped);
        is_escaped = is_in_string && character == '\\' && !is_escaped;
    }
    mended
}
