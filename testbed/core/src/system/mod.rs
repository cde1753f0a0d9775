// SPDX-License-Identifier: GPL-2.0

//! Other programs, whole files and the terminal.

pub mod command;
pub mod files;
pub mod terminal;
