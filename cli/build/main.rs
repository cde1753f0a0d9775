// SPDX-License-Identifier: GPL-2.0

//! Builds the BPF objects that the command carries.

mod ir;
mod object;
#[allow(dead_code)] // As a dependency, all of that crate would be built a second time.
#[path = "../../common/src/programs.rs"]
mod programs;
mod tools;

use anyhow::Result;
use std::{
    env,
    path::Path,
    process::{Command, ExitCode},
};

fn main() -> ExitCode {
    build().map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn build() -> Result<()> {
    println!("cargo::rerun-if-changed=../src");
    if env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static")) {
        // A static libelf does not say what it needs.
        println!(
            "cargo::rustc-link-arg-bins=-Wl,-Bstatic,--start-group,-lzstd,-lc,-lgcc,--end-group"
        );
    }
    let (tools, out) = (tools::Tools::find()?, env::var("OUT_DIR")?);
    find_commit()?;
    object::build_helpers(&tools, Path::new(&out))?;
    let sources = Path::new("../src").canonicalize()?;
    ["htcp_rs", "htcp_bulk", "htcp_bulk_unpaced", "taimd_rs"]
        .iter()
        .try_for_each(|name| object::build(&tools, &sources, name, Path::new(&out)))
}

/// The project's scripts name the commit themselves, so that a new one does not rebuild the BPF.
fn find_commit() -> Result<()> {
    if env::var_os("HTCP_COMMIT").is_none() {
        println!("cargo::rerun-if-changed=src");
        println!("cargo::rerun-if-changed=../.git/logs/HEAD");
        let commit =
            programs::output(Command::new("../scripts/install/identity.sh").arg("commit"))?;
        println!("cargo::rustc-env=HTCP_COMMIT_FOUND={}", commit.trim());
    }
    Ok(())
}
