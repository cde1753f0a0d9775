// SPDX-License-Identifier: GPL-2.0

//! All that reaches the terminal. A reader that has gone is no reason to stop, or to panic.

use std::{
    fmt::Display,
    io::{self, Write},
};

/// `text` with all that a terminal would act on written out. It is released from this crate too.
pub fn inert(text: &str) -> String {
    htcp_common::text::inert(text)
}

fn write_lines(mut to: impl Write, text: impl Display) {
    let lines: Vec<String> = text.to_string().split('\n').map(inert).collect();
    let _ = writeln!(to, "{}", lines.join("\n"));
}

/// To standard output.
pub fn say(text: impl Display) {
    write_lines(io::stdout(), text);
}

/// To standard error.
pub fn remark(text: impl Display) {
    write_lines(io::stderr(), text);
}
