// SPDX-License-Identifier: GPL-2.0

//! The system's names are bytes, and none breaks a command or is skipped.

use nix::mount::{mount, MsFlags};
use std::{ffi::OsStr, fs, os::unix::ffi::OsStrExt};
use support::command::{json, run, with_command};

#[test]
fn odd_mount_points_namespaces_interfaces_and_processes_are_all_seen() {
    with_command(|| {
        let odd = r#"odd=$(printf 'a\377b'); "#;
        let point = OsStr::from_bytes(b"/tmp/a\xffb");
        fs::create_dir(point)?;
        mount(
            Some("none"),
            point,
            Some("tmpfs"),
            MsFlags::empty(),
            None::<&str>,
        )?;
        run(&format!(
            r#"{odd} htcp-rs load --default=htcp_bulk
            for name in "idle one" 'back\slash' $odd; do ip netns add "$name"; done
            ip link set lo up; ip link add $odd up type veth; tc qdisc add dev $odd root fq maxrate 1mbit
            ip link set veth0 up; ip route add default dev $odd congctl htcp_rs
            ln -s $(command -v iperf3) /tmp/$odd/$odd; /tmp/$odd/$odd --server --one-off --daemon; sleep 1
            /tmp/$odd/$odd --client 127.0.0.1 --bitrate 1M --time 4 >/dev/null 2>&1 & sleep 1"#
        ))?;
        let status = json("htcp-rs status --all-namespaces")?;
        assert_eq!(status["connections"][0]["program"]["name"], r"a\xffb");
        assert_eq!(
            status["routes"][0]["route"],
            r"default dev a\xffb scope link congctl htcp_rs"
        );
        for option in ["", "--interface $odd"] {
            let said = run(&format!(
                "{odd} ! htcp-rs check --rate 1G --rtt 1ms {option}"
            ))?;
            assert!(said.contains(r"fq on a\xffb limits each flow"));
        }
        let changes = json("sleep 5; htcp-rs unload")?["changes"].to_string();
        for name in ["idle one", r"back\\slash", r"a\\xffb"] {
            assert!(
                changes.contains(&format!("the default in {name}")),
                "{changes}"
            );
        }
        run("! grep htcp_bulk /proc/modules").map(drop)
    });
}
