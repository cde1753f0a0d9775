// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs`: loads, tunes and watches the algorithms, through either back end.
//!
//! [`commands`] is built on [`backend`], [`connections`] and [`events`]. Those use
//! [`catalog`], which says what there is to load, and [`system`], which is Linux's side.

mod arguments;
mod backend;
mod catalog;
mod commands;
mod connections;
mod events;
mod release;
mod system;
mod text;

// The files that are shared with the kernel's side expect these here.
#[path = "../../src/cong/record.rs"]
#[allow(dead_code)] // Only an adapter makes a record.
mod cong;
#[path = "../../src/parameters/value.rs"]
mod value;
use htcp_rs::{htcp, taimd};

use arguments::{Arguments, Command};
use clap::Parser;
use std::{io, process::ExitCode};

fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::Load(asked) => commands::load(&asked),
        Command::Unload { backend } => commands::unload(backend),
        Command::Set { settings, save } => commands::set(&settings, save),
        Command::Status { json } => commands::status(json),
        Command::Trace { json } => commands::trace(json),
        Command::Completions { shell } => commands::completions(shell),
        Command::Manual { folder } => commands::manual(&folder),
    };
    let Err(error) = done else {
        return ExitCode::SUCCESS;
    };
    // As after `| head`: the reader has all that it wants.
    if error.downcast_ref::<io::Error>().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    text::warn(&format!("error: {error:#}"));
    ExitCode::FAILURE
}
