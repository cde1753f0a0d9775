// SPDX-License-Identifier: GPL-2.0

//! `status` tells what holds a connection back, and its fix lifts that.

use crate::rig::*;
use htcp_testbed::{guest::emulation::network::sysctl, host::Lab};
use serde_json::Value;
use socket2::SockRef;
use std::{fs, io::Write, net::TcpStream, thread, time::Duration};
use support::{assert_near, Stream};

/// What `status` says of a sender once it has settled, in five looks that must agree.
fn held_by(sender: &TcpStream, limit: &str) -> Value {
    thread::sleep(Duration::from_secs(6));
    let src = sender.local_addr().unwrap().to_string();
    let look = |_| {
        let all = status().unwrap()["connections"].take();
        let found = all
            .as_array()
            .unwrap()
            .iter()
            .find(|connection| connection["src"] == src);
        let connection = found.unwrap().clone();
        assert_eq!(connection["limit"], limit, "{connection}");
        connection
    };
    // Any one second may fall just after a backoff.
    let fastest = |one: &Value, other: &Value| rate(one).total_cmp(&rate(other));
    (0..5).map(look).max_by(fastest).unwrap()
}

fn rate(connection: &Value) -> f64 {
    connection["rate_bps"].as_f64().unwrap()
}

fn apply_fix(connection: &Value) {
    run(connection["cure"]
        .as_str()
        .unwrap()
        .split_once("sudo ")
        .unwrap()
        .1)
    .unwrap();
}

#[test]
fn names_each_limit() {
    support::serve_if_guest(|()| {
        run("htcp-rs load --backend bpf --default
             ip link set lo mtu 1500 gso_max_segs 1
             tc qdisc add dev lo root netem delay 25ms rate 10mbit limit 100")?;
        let bulk = |prepare: fn(&TcpStream), limit: &str| {
            let (sender, receiver) = pair("127.0.0.1", None).unwrap();
            prepare(&sender);
            let stream = Stream::start(&sender, &receiver).unwrap();
            let connection = held_by(&sender, limit);
            stream.finish().unwrap();
            connection
        };
        sysctl("ipv4.tcp_wmem", "4096 16384 32768")?;
        let small = bulk(|_| (), "send_buffer");
        apply_fix(&small);
        sysctl("ipv4.tcp_rmem", "4096 32768 32768")?;
        apply_fix(&bulk(|_| (), "receiver"));
        let free = bulk(|_| (), "window");
        assert_near(rate(&free), 9e6, 1.5e6);
        assert!(rate(&small) < 5e6 && free["cure"].is_null());
        // Data and ACKs both cross lo, in 25 ms when it is empty and 121 ms when it is full.
        let rtt = free["rtt_us"].as_u64().unwrap();
        assert!((50_000..=242_000).contains(&rtt), "{free}");

        let own = bulk(
            |sender| SockRef::from(sender).set_send_buffer_size(16_000).unwrap(),
            "send_buffer",
        );
        assert!(own["cure"].as_str().unwrap().contains("SO_SNDBUF"));

        let (mut sender, _receiver) = pair("::1", None)?;
        let watched = sender.try_clone()?;
        thread::spawn(move || {
            while sender.write_all(&[0; 1000]).is_ok() {
                thread::sleep(Duration::from_millis(200));
            }
        });
        fs::write("/proc/self/comm", "\x1b[2J\u{9b}x\ny")?;
        assert_eq!(
            held_by(&watched, "program")["program"]["name"],
            "\x1b[2J\u{9b}x\ny"
        );
        for said in [run("htcp-rs status")?, run("htcp-rs status --json")?] {
            assert!(!said.contains(['\x1b', '\u{9b}']) && said.contains(r"x\ny"));
        }
        run("htcp-rs status | true; htcp-rs completions bash | true").map(drop)
    });
    let outcome = support::ask_with_bpf::<()>(&Lab::prepare("stock").unwrap(), &());
    print!(
        "{}",
        outcome.unwrap_or_else(|error| panic!("{error:#}")).output
    );
}

#[test]
fn without_root_it_tells_what_it_can_of_bpf() {
    on("bookworm", &[], || {
        run("htcp-rs load --default=htcp_bulk")?;
        let _pair = pair("127.0.0.1", None)?;
        let status = support::command::json(&format!("{AS_NOBODY} htcp-rs status"))?;
        let bulk = &status["algorithms"][2];
        assert!(bulk["backend"] == "bpf" && bulk["version"].is_null());
        assert_eq!(status["connections"][0]["algorithm"], "htcp_bulk");
        run(&format!(
            "{AS_NOBODY} htcp-rs status --expect htcp_bulk | grep 'Only root'"
        ))?;
        assert_eq!(
            support::command::json("htcp-rs load --default=htcp_bulk")?["changed"],
            false
        );

        run("ip route add 192.0.2.0/24 dev lo congctl htcp_bulk; htcp-rs unload | grep 192.0.2.0/24")?;
        refused("htcp-rs status --expect htcp_bulk", "is not loaded", "load");
        Ok(())
    });
}

#[test]
fn promtool_accepts_the_metrics_and_the_manuals_alert() {
    support::serve_if_guest(|()| {
        run("htcp-rs load --default; ip link set lo up; mount -t cgroup2 none /sys/fs/cgroup")?;
        run(r#"mkdir '/sys/fs/cgroup/a"\x2d'; htcp-rs select reno --cgroup '/a"\x2d'"#)?;
        let watcher = crate::watch::Watcher::start()?;
        let _pairs =
            [None, Some("cubic"), Some("bic")].map(|name| pair("127.0.0.1", name).unwrap());
        in_cgroup(r#"/a"\x2d"#, || pair("::1", None))?;
        Ok(run("htcp-rs status --prometheus --expect htcp_rs")? + &watcher.stop()?)
    });
    let lab = &debian("bookworm");
    let metrics = support::with_command(lab)
        .unwrap()
        .run::<String>(&())
        .unwrap()
        .answer;
    assert!(metrics.contains("algorithm=\"other\"") && metrics.contains("htcp_rs_build_info"));
    assert!(
        metrics.contains(r#"selection="cgroup=/a\"\\x2d""#),
        "{metrics}"
    );
    let manual = fs::read_to_string(lab.project.join("docs/operating.md")).unwrap();
    let rules = manual
        .split("```")
        .find_map(|block| {
            block
                .strip_prefix("yaml\n")
                .filter(|it| it.contains("alert:"))
        })
        .unwrap();
    assert!(rules
        .split([' ', '(', ')'])
        .filter(|word| word.starts_with("htcp_rs_"))
        .all(|name| metrics.contains(name)));

    let folder = tempfile::tempdir_in(&lab.cache).unwrap();
    fs::write(folder.path().join("metrics"), &metrics).unwrap();
    fs::write(folder.path().join("rules"), rules).unwrap();
    let check = "cd $0; promtool check metrics <metrics && promtool check rules rules";
    let mut enter = lab.script("enter.sh");
    enter.args([
        "--root",
        "promtool",
        "sh",
        "-c",
        check,
        &lab.inside(folder.path()).unwrap(),
    ]);
    htcp_common::programs::output(&mut enter).unwrap();
}
