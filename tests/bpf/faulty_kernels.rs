// SPDX-License-Identifier: GPL-2.0

//! Some kernels take the programs and then give TCP a window that no hook has returned.

use crate::rig::*;
use anyhow::Result;

fn nothing_is_registered(load: &str, missing: &str) -> Result<()> {
    let before = setting("available_");
    refused(&format!("{load} --default"), missing, "6.1 or newer");
    assert_eq!(setting("available_"), before);
    assert_eq!(setting(""), "cubic");
    Ok(())
}

#[test]
fn one_that_drops_return_values() {
    on("drops-returns", &[], || {
        nothing_is_registered("htcp-rs load", "lacks Linux commit 356ed64991c6")
    });
}

#[test]
fn one_that_skips_hooks() {
    on("skips-hooks", &[], || {
        nothing_is_registered("htcp-rs load", "lacks Linux commit 64696c40d03c")
    });
}

#[test]
fn a_distributions_btf_without_that_fix() {
    on("bookworm", &[], || {
        let unfixed = with_btf_lacking(&["bpf_trampoline_enter"])?;
        nothing_is_registered(&format!("{unfixed} htcp-rs load"), "64696c40d03c")
    });
}

#[test]
fn a_trial_that_cannot_be_made_counts_as_failed() {
    on("bullseye", &[], || {
        run("sysctl user.max_net_namespaces=0")?;
        nothing_is_registered("htcp-rs load", "cannot try whether")
    });
}
