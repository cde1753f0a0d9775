// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs`: checks a host, compares algorithms, and loads, tunes and watches ours through either back end.
//!
//! [`commands`] is built on [`backend`], [`comparison`], [`connections`], [`events`], [`readiness`] and
//! [`selection`]. Those use [`catalog`], which says what there is to load, and [`sock_ops`] and [`system`], which are Linux's side.

mod arguments;
mod backend;
mod catalog;
mod commands;
mod comparison;
mod connections;
mod events;
mod prometheus;
mod readiness;
mod release;
mod selection;
mod sock_ops;
mod system;
mod text;

// The files that are shared with the kernel's side expect these here.
#[path = "../../src/cong/record.rs"]
#[allow(dead_code)] // Only an adapter makes a record.
mod cong;
#[path = "../../src/parameters/value.rs"]
mod value;

use arguments::{Arguments, Command};
use clap::Parser;
use std::{io, process::ExitCode};

fn main() -> ExitCode {
    let succeeded = |()| ExitCode::SUCCESS;
    let done = match Arguments::parse().command {
        Command::Check(asked) => commands::check(&asked),
        Command::Compare(asked) => commands::compare(&asked),
        Command::Load(asked) => commands::load(&asked).map(succeeded),
        Command::Unload(asked) => commands::unload(&asked).map(succeeded),
        Command::Select(asked) => commands::select(&asked).map(succeeded),
        Command::Watch(asked) => commands::watch(&asked).map(succeeded),
        Command::Set(asked) => commands::set(&asked).map(succeeded),
        Command::Status(asked) => commands::status(&asked),
        Command::Trace { json } => commands::trace(json).map(succeeded),
        Command::Completions { shell } => commands::completions(shell).map(succeeded),
        Command::Manual { folder } => commands::manual(&folder).map(succeeded),
    };
    let error = match done {
        Ok(code) => return code,
        Err(error) => error,
    };
    // As after `| head`: the reader has all that it wants.
    if error.downcast_ref::<io::Error>().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    text::remark(format!("error: {error:#}"));
    ExitCode::FAILURE
}
