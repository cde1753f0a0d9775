// SPDX-License-Identifier: GPL-2.0

//! The changelog's upgrade steps, from the command that was released as 0.3.0.

use crate::rig::*;
use anyhow::Result;
use htcp_testbed::{
    command,
    guest::{Extras, Lab},
};

const COMMIT: &str = "14ff190";

/// The guest has that command as `old`.
fn beside_the_old_command(kernel: &str, body: impl FnOnce() -> Result<()>) {
    let bring = |lab: &Lab, extras: &mut Extras| {
        let path = command::output(lab.script("released-cli.sh").arg(COMMIT)).unwrap();
        extras
            .programs
            .push(("old".to_owned(), path.trim_end().into()));
    };
    on_with(kernel, bring, body);
}

fn upgrades_and_goes_back() -> Result<()> {
    run(
        "mount -t bpf none /sys/fs/bpf; mount -t tmpfs none /etc/modprobe.d
         sysctl net.ipv4.tcp_congestion_control=reno
         old load --backend bpf --default --allow; old set --save use_hystart=0; old set k=7",
    )?;
    narrow_loopback()?;
    let flow = Flow::start("127.0.0.1", None)?;
    assert_eq!(status()?["algorithms"][0]["version"], "0.3.0");

    assert_eq!(
        run("htcp-rs load")?
            .matches("keep the earlier build, 0.3.0.")
            .count(),
        2
    );
    let now = status()?;
    for algorithm in now["algorithms"].as_array().unwrap() {
        assert_eq!(algorithm["version"], env!("CARGO_PKG_VERSION"));
    }
    assert_eq!(now["default"], "htcp_rs");
    assert_eq!(now["algorithms"][0]["parameters"]["use_hystart"], 0);
    assert_eq!(now["algorithms"][1]["parameters"]["k"], 7);
    assert_eq!(now["algorithms"][1]["allowed"], true);
    let tracer = Tracer::start()?;
    let later = Flow::start("127.0.0.1", None)?;
    tracer.expect(&later, "no_history")?;
    tracer.stop()?;
    later.stream.finish()?;
    flow.stream.finish()?;

    // Only the old command has seen this default.
    run("htcp-rs unload")?;
    assert_eq!(setting(""), "reno");
    assert!(run("old load --backend bpf >&2; old status")?.contains("use_hystart=0"));
    run("old unload")?;
    assert_nothing_is_loaded();
    Ok(())
}

#[test]
fn an_upgrade_on_5_10() {
    beside_the_old_command("bullseye", upgrades_and_goes_back);
}

#[test]
fn an_upgrade_on_6_12() {
    beside_the_old_command("trixie", upgrades_and_goes_back);
}

#[test]
fn on_a_faulty_kernel_the_old_build_can_be_unloaded() {
    beside_the_old_command("skips-hooks", || {
        run("old load --default")?;
        refused("htcp-rs load", "64696c40d03c", "run 'htcp-rs unload'");
        run("htcp-rs unload")?;
        assert_eq!(setting(""), "cubic");
        assert_nothing_is_loaded();
        Ok(())
    });
}
