// SPDX-License-Identifier: GPL-2.0

//! Reads a scenario's text, however an editor saved it.

use super::{split, Additions, Case, Scenario};
use anyhow::{anyhow, ensure, Result};

/// The fields whose values are keywords, which may be in any case.
const KEYWORD_FIELDS: [&str; 2] = ["aqm", "metric"];

/// The scenario is called `name` unless it says otherwise. Its values are not yet checked.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Case> {
    // This follows a byte-order mark. Bytes of a legacy code page can only be in comments, or
    // else in a value that is then refused.
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8");
    let text = tidy(&text);
    let explained = |error: toml::de::Error| anyhow!(explain(&error, &text));
    let mut file: toml::Table = toml::from_str(&text).map_err(explained)?;
    let additions = split::additions(&mut file)?;
    // Only an error from the text itself shows the line at fault.
    let mut scenario: Scenario = match additions == Additions::default() {
        true => toml::from_str(&text),
        false => file.try_into(),
    }
    .map_err(explained)?;
    ensure!(
        !scenario.name.contains(char::REPLACEMENT_CHARACTER),
        "name: it is not in UTF-8; save the file as UTF-8"
    );
    if scenario.name.is_empty() {
        scenario.name = name.to_owned();
    }
    scenario.changes.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
    Ok(Case::new(scenario, additions))
}

fn explain(error: &toml::de::Error, text: &str) -> String {
    let at = error.span().map_or(0, |span| span.start);
    let (message, rest) = (error.message(), text.get(at..).unwrap_or_default());
    let hint = if rest.starts_with(',') && rest[1..].starts_with(|c: char| c.is_ascii_digit()) {
        "write a decimal point and not a comma, and put a value with a unit in quotes"
    } else if rest.starts_with(char::REPLACEMENT_CHARACTER) {
        "this character is not in UTF-8; if it is a curly quote, type a straight one"
    } else if message.starts_with("expected newline") || message.starts_with("invalid string") {
        "put a word, or a value with a unit, in quotes"
    } else if message.contains("duplicate key") && rest.starts_with('[') {
        "to have several, give each a heading in double brackets, like [[flow]]"
    } else {
        ""
    };
    let mut said = format!("{error}{hint}").trim_end().to_owned();
    if message.starts_with("unknown field") {
        for (known, further) in split::KEYS {
            if let Some(at) = said
                .rfind(known)
                .filter(|&at| said[..at].contains("expected"))
            {
                said.insert_str(at + known.len(), &format!(", {further}"));
            }
        }
    }
    said
}

/// Plain TOML with its keys in lower case. Values keep their case, and lose their padding.
fn tidy(text: &str) -> String {
    let plain = |character: char| match character {
        '\r' | '\n' => '\n',
        _ if character.is_whitespace() => ' ',
        _ => character,
    };
    let text: String = text.replace("\r\n", "\n").chars().map(plain).collect();
    let (mut tidy, mut rest) = (String::new(), text.as_str());
    while let Some(first) = rest.chars().next() {
        if first == '#' {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some((quote, inside, after)) = quoted(rest) {
            let field = tidy
                .trim_end()
                .strip_suffix('=')
                .map(|key| key.trim_end().trim_end_matches(['"', '\'']));
            let is_key =
                after.trim_start_matches(' ').starts_with(['=', ']', '.']) && field.is_none();
            let is_keyword =
                field.is_some_and(|key| KEYWORD_FIELDS.iter().any(|name| key.ends_with(name)));
            let inside = inside.trim_matches(' ');
            let inside = if is_key || is_keyword {
                inside.to_lowercase()
            } else {
                inside.to_owned()
            };
            tidy += &format!("{quote}{inside}{quote}");
            rest = after;
        } else {
            tidy.extend(first.to_lowercase());
            rest = &rest[first.len_utf8()..];
        }
    }
    tidy
}

/// If `text` begins with a quoted text: its straight quote, its inside, and what follows it.
fn quoted(text: &str) -> Option<(&'static str, &str, &str)> {
    const DOUBLE: [&str; 7] = ["\"", "“", "”", "„", "«", "»", "″"];
    const SINGLE: [&str; 4] = ["'", "‘", "’", "‚"];
    // Each is the straight quote, those that may open, and those that may close. A text that a
    // straight quote opens may hold curly ones, so they close it only if nothing else does.
    let kinds: [(&str, &[&str], &[&str]); 6] = [
        ("\"\"\"", &["\"\"\""], &["\"\"\""]),
        ("'''", &["'''"], &["'''"]),
        ("\"", &["\""], &["\""]),
        ("'", &["'"], &["'"]),
        ("\"", &DOUBLE, &DOUBLE),
        ("'", &SINGLE, &SINGLE),
    ];
    kinds.into_iter().find_map(|(quote, openers, closers)| {
        let body = openers
            .iter()
            .find_map(|opener| text.strip_prefix(opener))?;
        let mut characters = body.char_indices();
        loop {
            let (at, character) = characters.next()?;
            if let Some(after) = closers
                .iter()
                .find_map(|closer| body[at..].strip_prefix(closer))
            {
                return Some((quote, &body[..at], after));
            } else if character == '\n' && quote.len() == 1 {
                return None;
            } else if character == '\\' && quote.starts_with('"') {
                characters.next();
            }
        }
    })
}
