// SPDX-License-Identifier: GPL-2.0

//! The changelog's upgrade steps, from what was released as 0.3.0 and 0.4.0.

use crate::rig::*;
use anyhow::Result;
use htcp_testbed_core::{
    host::{Extras, Lab},
    system::command,
};

struct Release {
    version: &'static str,
    commit: &'static str,
    algorithms: usize,
}

const OLDER: Release = Release {
    version: "0.3.0",
    commit: "14ff190",
    algorithms: 2,
};
const LAST: Release = Release {
    version: "0.4.0",
    commit: "ab86c00",
    algorithms: 3,
};

/// The guest has that command as `old`.
fn beside_the_old_command(release: &Release, kernel: &str, body: impl FnOnce() -> Result<()>) {
    let bring = |lab: &Lab, extras: &mut Extras| {
        let path = command::output(lab.script("released-cli.sh").arg(release.commit)).unwrap();
        extras
            .programs
            .push(("old".to_owned(), path.trim_end().into()));
    };
    on_with(kernel, bring, body);
}

fn upgrades_and_goes_back(release: &Release) -> Result<()> {
    run(
        "mount -t bpf none /sys/fs/bpf; mount -t tmpfs none /etc/modprobe.d
         sysctl net.ipv4.tcp_congestion_control=reno
         old load --backend bpf --default --allow; old set --save use_hystart=0; old set k=7",
    )?;
    narrow_loopback()?;
    let flow = Flow::start("127.0.0.1", None)?;
    assert_eq!(status()?["algorithms"][0]["version"], release.version);

    assert_eq!(
        run("htcp-rs load")?
            .matches(&format!("keep the earlier build, {}", release.version))
            .count(),
        release.algorithms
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
    beside_the_old_command(&OLDER, "bullseye", || upgrades_and_goes_back(&OLDER));
}

#[test]
fn an_upgrade_on_6_12() {
    beside_the_old_command(&OLDER, "trixie", || upgrades_and_goes_back(&OLDER));
}

#[test]
fn an_upgrade_of_the_last_releases_bpf() {
    beside_the_old_command(&LAST, "trixie", || upgrades_and_goes_back(&LAST));
}

#[test]
fn an_upgrade_of_the_last_releases_modules() {
    const MODULES: [&str; 3] = ["tcp_htcp_rs.ko", "tcp_htcp_bulk.ko", "tcp_taimd_rs.ko"];
    let bring = |lab: &Lab, extras: &mut Extras| {
        let built = command::output(
            lab.script("released-modules.sh")
                .args([LAST.commit, &lab.release]),
        )
        .unwrap();
        let folder = std::path::Path::new(built.trim_end());
        extras
            .programs
            .extend(MODULES.map(|name| (name.to_owned(), folder.join(name))));
    };
    on_with("stock", bring, || {
        MODULES
            .iter()
            .try_for_each(|name| run(&format!("insmod /run/bin/{name}")).map(drop))?;
        run("mount -t tmpfs none /etc/modprobe.d; htcp-rs set --save use_hystart=0; sysctl net.ipv4.tcp_congestion_control=htcp_bulk")?;
        narrow_loopback()?;
        let flow = Flow::start("127.0.0.1", None)?;
        assert_eq!(status()?["algorithms"][2]["version"], LAST.version);
        refused(
            "htcp-rs load",
            "another build than the installed one",
            "unload",
        );

        // The busy module stays, and its flow goes on to its end.
        refused(
            "htcp-rs unload",
            "tcp_htcp_bulk stays loaded",
            "unload again",
        );
        let meanwhile = Flow::start("127.0.0.1", None)?;
        flow.stream.finish()?;
        unload_when_unused()?;
        run("htcp-rs load --default=htcp_bulk")?;
        let now = status()?;
        assert!(now["algorithms"]
            .as_array()
            .unwrap()
            .iter()
            .all(|it| it["version"] == env!("CARGO_PKG_VERSION") && it["backend"] == "module"));
        assert_eq!(now["algorithms"][0]["parameters"]["use_hystart"], 0);
        meanwhile.stream.finish()?;
        let (tracer, later) = (Tracer::start()?, Flow::start("127.0.0.1", None)?);
        tracer.expect(&later, "queue")?;
        later.stream.finish().and_then(|()| tracer.stop())
    });
}

#[test]
fn on_a_faulty_kernel_the_old_build_can_be_unloaded() {
    beside_the_old_command(&OLDER, "skips-hooks", || {
        run("old load --default")?;
        refused("htcp-rs load", "64696c40d03c", "run 'htcp-rs unload'");
        run("htcp-rs unload")?;
        assert_eq!(setting(""), "cubic");
        assert_nothing_is_loaded();
        Ok(())
    });
}
