// SPDX-License-Identifier: GPL-2.0

//! Shows results: as a table and as one HTML page.

mod html;
mod plot;
mod table;

pub use table::Table;

use crate::results::{write_whole, Results};
use anyhow::Result;
use std::path::Path;

/// Prints the table, and writes `report.html` into `folder`.
pub fn show(results: &Results, folder: &Path) -> Result<()> {
    println!("{}", Table::of(results));
    let page = folder.join("report.html");
    write_whole(&page, html::page(results)?.as_bytes())?;
    eprintln!("The plots are in {}", page.display());
    Ok(())
}
