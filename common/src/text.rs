// SPDX-License-Identifier: GPL-2.0

//! Text that is safe to show, and sizes as people read them.

/// `text` with all that a terminal would act on written out, so that it stays text on one line.
pub fn inert(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        // The rest are unseen, change the direction of writing, or break a line.
        if character.is_control()
            || matches!(character, '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A size in bytes, to three digits or so.
pub fn size(bytes: f64) -> String {
    match bytes {
        1e9.. => format!("{:.2} GB", bytes / 1e9),
        1e6.. => format!("{:.1} MB", bytes / 1e6),
        _ => format!("{:.0} kB", bytes / 1e3),
    }
}

/// A name from the system, which may be any bytes. Those that are not UTF-8 are written out, so that no two names look alike.
pub fn of_bytes(name: &[u8]) -> String {
    let chunks = name.utf8_chunks();
    chunks
        .map(|chunk| chunk.valid().to_owned() + &chunk.invalid().escape_ascii().to_string())
        .collect()
}
