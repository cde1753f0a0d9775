// SPDX-License-Identifier: GPL-2.0

//! Shows results: as tables and as one HTML page.

mod html;
mod plot;
mod table;
mod theory;

pub use table::Table;

use crate::results::{write_whole, Results};
use anyhow::Result;
use std::path::Path;

/// Prints the tables, and writes `report.html` into `folder`.
pub fn show(results: &Results, folder: &Path) -> Result<()> {
    println!("{}", Table::of(results));
    let errors = Table::of_errors(results);
    if let Some(errors) = &errors {
        println!("\n{errors}");
    }
    let page = folder.join("report.html");
    write_whole(&page, html::page(results, errors.as_ref())?.as_bytes())?;
    eprintln!("The plots are in {}", page.display());
    Ok(())
}
