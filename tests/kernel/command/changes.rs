// SPDX-License-Identifier: GPL-2.0

//! `load`, `set` and `unload` say what they change, and leave alone what they are not told to.

use anyhow::Result;
use std::net::{TcpListener, TcpStream};
use support::command::{json, refused, run, status, with_command};

/// All that the three can change.
fn state() -> Result<String> {
    run("cat /proc/modules /proc/sys/net/ipv4/tcp_*congestion_control; grep -rs '' /sys/module/tcp_*/parameters \
         /etc/modprobe.d /etc/sysctl.d/*htcp* /etc/htcp-rs || true")
}

#[test]
fn each_tells_whether_it_changed_anything_and_a_dry_run_foretells_that() {
    with_command(|| {
        for command in [
            "load",
            "load --default=htcp_bulk",
            "load --allow",
            "set k=5",
            "set --save k=5",
            "load --default --allow --save",
            "unload",
            "unload --save",
        ] {
            let before = state()?;
            let foretold = json(&format!("htcp-rs {command} --dry-run"))?;
            assert!(run(&format!("htcp-rs {command} --dry-run"))?.contains("Would change"));
            assert_eq!(state()?, before, "{command}");
            let done = json(&format!("htcp-rs {command}"))?;
            assert!(
                done["changed"] == true && done["changes"] == foretold["changes"],
                "{done}, {foretold}"
            );
            let after = state()?;
            assert_ne!(after, before, "{command}");
            assert_eq!(
                json(&format!("htcp-rs {command}"))?["changed"],
                false,
                "{command}"
            );
            assert!(run(&format!("htcp-rs {command}"))?.ends_with("Nothing has changed.\n"));
            assert_eq!(state()?, after, "{command}");
        }
        assert!(run("htcp-rs load --default")?
            .ends_with("Changed: htcp_rs, taimd_rs, htcp_bulk, the default.\n"));
        Ok(())
    });
}

#[test]
fn load_applies_a_setting_that_was_saved_by_hand() {
    with_command(|| {
        run("htcp-rs load; htcp-rs set k=7; mkdir -p /etc/modprobe.d
             echo options tcp_htcp_rs use_hystart=0 >>/etc/modprobe.d/htcp-rs.conf")?;
        assert!(run("htcp-rs load")?.ends_with("Changed: use_hystart.\n"));
        let algorithms = &status()?["algorithms"];
        assert!(
            algorithms[0]["parameters"]["use_hystart"] == 0
                && algorithms[1]["parameters"]["k"] == 7
        );
        Ok(())
    });
}

#[test]
fn a_load_that_cannot_save_leaves_nothing() {
    with_command(|| {
        run("touch /etc/htcp-rs")?;
        let before = state()?;
        refused(
            "htcp-rs load --default --allow --save 2>&1 | grep -v ^warning >&2; false",
            "cannot write",
            "--save",
        );
        assert_eq!(state()?, before);
        Ok(())
    });
}

#[test]
fn a_container_needs_the_host_to_allow_the_algorithms_first() {
    with_command(|| {
        run("htcp-rs load; ip netns add box")?;
        let inside = "ip netns exec box htcp-rs load --default=htcp_bulk";
        refused(
            inside,
            "only the host can allow htcp_bulk",
            "run 'htcp-rs load --allow' on the host first",
        );
        run(&format!(
            "htcp-rs load --allow; {inside}; ip netns exec box htcp-rs status --expect htcp_bulk"
        ))?;
        assert_eq!(status()?["default"], "cubic");
        refused(
            &format!("{inside} --save"),
            "for the whole host",
            "leave it out",
        );
        assert!(run("htcp-rs unload")?.contains("the default in box"));
        Ok(())
    });
}

#[test]
fn a_route_that_names_an_algorithm_is_never_silent() {
    with_command(|| {
        const ROUTE: &str = "192.0.2.0/24 dev lo scope link congctl htcp_bulk";
        run(&format!(
            "htcp-rs load; ip link set lo up; ip route add {ROUTE}"
        ))?;
        for (command, words) in [
            ("status", "selects htcp_bulk"),
            ("unload", "makes it active again"),
            ("status", "makes it active again"),
            ("load", "selects htcp_bulk"),
        ] {
            let said = run(&format!("htcp-rs {command}"))?;
            assert!(said.contains(ROUTE) && said.contains(words), "{command}");
        }
        assert!(
            !run("ip route del 192.0.2.0/24; htcp-rs unload; htcp-rs status")?.contains("route")
        );
        Ok(())
    });
}

#[test]
fn a_busy_module_does_not_keep_the_others_loaded() {
    with_command(|| {
        run("htcp-rs load --default; ip link set lo up")?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let _connection = TcpStream::connect(listener.local_addr()?)?;
        refused("htcp-rs unload", "tcp_htcp_rs stays loaded", "unload again");
        assert_eq!(
            run("grep -oE '^tcp_(htcp_|taimd)[a-z_]*' /proc/modules")?,
            "tcp_htcp_rs\n"
        );
        Ok(())
    });
}
