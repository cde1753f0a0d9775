// SPDX-License-Identifier: GPL-2.0

//! `select` gives an algorithm to some connections and to no others, and the other commands honour that.

use crate::rig::*;
use anyhow::Result;
use std::net::{TcpListener, TcpStream};
use support::command::json;

/// The algorithms of the end that is made and of the one that is accepted. The listener takes IPv4 too.
fn ends(host: &str, port: u16) -> Result<[String; 2]> {
    let listener = TcpListener::bind(("::", port))?;
    let made = TcpStream::connect((host, port))?;
    Ok([&made, &listener.accept()?.0].map(algorithm_of))
}

fn each_part_of_a_filter_counts() -> Result<()> {
    let has = |host: &str, port: u16, algorithm: &str| {
        assert_eq!(ends(host, port).unwrap(), [algorithm; 2], "{host} {port}")
    };
    run("ip address add 2001:db8::1/64 dev lo nodad; ip address add 192.0.2.1/32 dev lo; htcp-rs select htcp_bulk --port 443")?;
    for host in ["127.0.0.1", "::1", "::ffff:127.0.0.1"] {
        has(host, 443, "htcp_bulk");
        has(host, 444, "cubic");
    }
    run(
        "htcp-rs select htcp_rs --to 192.0.2.0/25; htcp-rs select bbr --to 2001:db8::/32 --port 80",
    )?;
    has("192.0.2.1", 443, "htcp_rs");
    has("2001:db8::1", 80, "bbr");
    has("2001:db8::1", 81, "cubic");
    has("::1", 80, "cubic");
    run("htcp-rs select --remove; htcp-rs select reno --to ::/0")?;
    has("::1", 443, "reno");
    has("127.0.0.1", 443, "cubic");

    run("htcp-rs select --remove reno; mkdir -p /sys/fs/cgroup/web/a; htcp-rs select htcp_bulk --cgroup /web/a")?;
    // A service's cgroup is made anew at each start.
    run("rmdir /sys/fs/cgroup/web/a")?;
    for (path, expected) in [
        ("/web/a", "htcp_bulk"),
        ("/web/a/x/y", "htcp_bulk"),
        ("/web", "cubic"),
        ("/web/ab", "cubic"),
        ("/x/a", "cubic"),
        ("/x/web/a", "cubic"),
    ] {
        assert_eq!(
            in_cgroup(path, || ends("127.0.0.1", 80))?,
            [expected; 2],
            "{path}"
        );
    }
    let _open = [
        in_cgroup("/web/a/x", || pair("::1", None))?,
        pair("::1", None)?,
    ];
    let listed = json("htcp-rs status --cgroup /web")?;
    let algorithms = listed["connections"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["algorithm"].as_str().unwrap());
    assert_eq!(Vec::from_iter(algorithms), ["htcp_bulk"; 2]);
    assert_eq!(listed["selections"][0]["cgroup"], "/web/a");
    Ok(())
}

#[test]
fn on_linux_6_1_with_bpf() {
    with_cgroups("bookworm", "bpf", each_part_of_a_filter_counts);
}

#[test]
fn on_linux_5_10_with_bpf() {
    with_cgroups("bullseye", "bpf", each_part_of_a_filter_counts);
}

#[test]
fn with_the_module() {
    with_cgroups("stock", "module", each_part_of_a_filter_counts);
}

#[test]
fn the_other_commands_honour_it_and_nothing_is_left_half_done() {
    with_cgroups("bookworm", "bpf", || {
        let select = "htcp-rs select htcp_bulk --port 443 --save";
        assert_eq!(
            json(&format!("{select} --dry-run"))?["changes"]
                .as_array()
                .unwrap()
                .len(),
            2
        );
        refused(
            "htcp-rs status --expect htcp_bulk",
            "the default is cubic",
            "htcp-rs select",
        );
        refused(&format!("{AS_NOBODY} {select}"), "only root", "sudo");
        refused("htcp-rs select htcp_bulk", "needs --unit", "load --default");
        refused(
            "htcp-rs select nothing --port 1",
            "nothing is not loaded",
            "modprobe",
        );
        refused(
            "htcp-rs select reno --cgroup /typo",
            "no cgroup /typo",
            "/proc/PID/cgroup",
        );
        refused(
            "htcp-rs select reno --unit typo",
            "no unit typo.service",
            "list-units",
        );
        run("touch /etc/htcp-rs")?;
        assert!(run(select).is_err() && ends("::1", 443)? == ["cubic"; 2]);
        run("rm /etc/htcp-rs")?;

        assert!(json(select)?["changed"] == true && json(select)?["changed"] == false);
        run(&format!("{AS_NOBODY} htcp-rs status --expect htcp_bulk; htcp-rs status --expect htcp_bulk --port 443"))?;
        refused(
            "htcp-rs status --expect htcp_bulk --port 80",
            "the default is cubic",
            "select htcp_bulk",
        );
        let listener = TcpListener::bind("[::1]:443")?;
        let open = TcpStream::connect("[::1]:443")?;
        assert!(run("htcp-rs unload")?.contains("keep htcp_bulk until they close: 2."));
        drop((listener, open));
        assert!(!run("sleep 1; bpftool cgroup tree")?.contains("htcp"));
        refused(
            "htcp-rs status --expect htcp_bulk",
            "not loaded",
            "saved selections",
        );

        run("htcp-rs load")?;
        assert_eq!(ends("::1", 443)?, ["htcp_bulk"; 2]);
        // With its algorithm gone, a selection costs a connection nothing.
        run("bpftool struct_ops unregister name htcp_bulk")?;
        assert_eq!(ends("::1", 443)?, ["cubic"; 2]);
        run(
            "htcp-rs load; bpftool cgroup detach /sys/fs/cgroup sock_ops name htcp_select; sleep 1",
        )?;
        refused(
            "htcp-rs status --expect htcp_bulk",
            "no selection",
            "saved selections",
        );

        assert!(run("cp /etc/htcp-rs/selections.json /tmp; echo '[{' >/etc/htcp-rs/selections.json; htcp-rs load 2>&1")?.contains("not in force"));
        run("cp /tmp/selections.json /etc/htcp-rs; htcp-rs load; htcp-rs unload --save; test ! -e /etc/htcp-rs/selections.json")?;
        assert_nothing_is_loaded();
        Ok(())
    });
}

#[test]
fn neither_it_nor_compare_leaves_a_socket_the_pacing_of_bbr() {
    with_cgroups("bookworm", "bpf", || {
        run("sysctl net.ipv4.tcp_congestion_control=bbr")?;
        run("iperf3 --server --daemon; ip link set lo mtu 1500; tc qdisc add dev lo root netem delay 10ms rate 20mbit; sleep 1")?;
        // Only a socket that paces by itself arms this timer.
        let pacing_timers = |command: &str| -> Result<usize> {
            let sample = "for n in $(seq 150); do sleep 0.02; grep -c tcp_pace_kick /proc/timer_list || true; done";
            Ok(run(&format!(
                "{command} >/tmp/said 2>&1 & {sample} | grep -cv '^0' || true; wait"
            ))?
            .trim()
            .parse()?)
        };
        assert!(pacing_timers("iperf3 -c 127.0.0.1 -C cubic -t 3")? > 5);
        assert_eq!(
            pacing_timers("htcp-rs compare 127.0.0.1 -C cubic --repeats 1 --time 3 --omit 0")?,
            0
        );
        let said = run("cat /tmp/said")?;
        assert!(said.contains("\ncubic  ") && !said.contains("paced"));
        run("htcp-rs select cubic --port 5201; sleep 1")?;
        assert_eq!(pacing_timers("iperf3 -c 127.0.0.1 -t 3")?, 0);
        Ok(())
    });
}

#[test]
fn without_root_compare_minds_only_a_selection_of_bbr_that_it_would_meet() {
    with_cgroups("bookworm", "bpf", || {
        run("iperf3 --server --daemon; sleep 1; htcp-rs select bbr --port 443")?;
        let compare =
            "setpriv --reuid 1000 htcp-rs compare 127.0.0.1 -C cubic --repeats 1 --time 1 --omit 0";
        assert!(run(compare)?.contains("\ncubic  "));
        run("htcp-rs select bbr --to 127.0.0.0/8")?;
        refused(compare, "cubic would inherit BBR's pacing", "sudo");
        Ok(())
    });
}

#[test]
fn the_selections_that_release_0_7_0_saved_still_apply() {
    with_cgroups("bookworm", "bpf", || {
        std::fs::create_dir_all("/etc/htcp-rs")?;
        let saved = include_str!("../stored/0.7.0/etc/htcp-rs/selections.json");
        std::fs::write("/etc/htcp-rs/selections.json", saved)?;
        run("ip address add 2001:db8::1/64 dev lo nodad; htcp-rs load")?;
        assert_eq!(ends("::1", 80)?, ["htcp_bulk"; 2]);
        assert_eq!(ends("2001:db8::1", 81)?, ["cubic"; 2]);
        assert_eq!(
            in_cgroup("/backup", || ends("2001:db8::1", 80))?,
            ["htcp_rs"; 2]
        );
        Ok(())
    });
}
