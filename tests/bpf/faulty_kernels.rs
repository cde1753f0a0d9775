// SPDX-License-Identifier: GPL-2.0

//! Some kernels take the programs and then give TCP a window that no hook has returned.

use crate::rig::*;
use anyhow::Result;
use socket2::SockRef;
use std::thread;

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

/// The check is blinded here, to show the fault that it guards against. `setsockopt()` runs a hook in
/// a task, and the softirq that completes another connection's handshake runs the same one.
#[test]
fn the_one_that_skips_hooks_does_skip_them() {
    on("skips-hooks", &["maxcpus=1"], || {
        let blinded = with_btf_lacking(&["active"])?;
        run(&format!("{blinded} htcp-rs load --default"))?;
        run("tc qdisc add dev lo root netem delay 2ms")?;
        let (established, _peer) = pair("127.0.0.1", None)?;
        let established = SockRef::from(&established);
        let is_counted = || {
            let is_skipped =
                |line: &str| line.contains("htcp_rs") && line.contains("recursion_misses");
            run("bpftool prog show").map(|programs| programs.lines().any(is_skipped))
        };
        assert!(!is_counted()?);
        for _ in 0..20 {
            let connecting =
                thread::spawn(|| (0..200).try_for_each(|_| pair("127.0.0.1", None).map(drop)));
            while !connecting.is_finished() {
                established.set_tcp_congestion(b"reno")?;
                established.set_tcp_congestion(b"htcp_rs")?;
            }
            connecting.join().unwrap()?;
            if is_counted()? {
                return Ok(());
            }
        }
        anyhow::bail!("no hook was skipped")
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
