// SPDX-License-Identifier: GPL-2.0

//! `compare --live` on a web server's own traffic.

use crate::rig::*;
use crate::web;
use anyhow::Result;
use serde_json::Value;
use std::time::Duration;
use support::command::json;

/// Two services, which share a path that loses 1% of its frames.
fn busy_host() -> Result<()> {
    web::make_path("rate 20mbit limit 60 loss 1%")?;
    web::serve(80, 600_000)?;
    web::serve(81, 30_000)?;
    web::keep_fetching(80, Duration::from_millis(10));
    web::keep_fetching(81, Duration::from_millis(200));
    Ok(())
}

const STATE: &str = "sleep 1; sysctl net.ipv4.tcp_congestion_control; bpftool cgroup tree; cat /run/htcp-rs/selections";

fn lead(report: &Value) -> &Value {
    &report["verdict"]["comparisons"][0]
}

#[test]
fn it_finds_a_real_difference_and_calls_an_algorithm_tied_with_itself() {
    with_cgroups("bookworm", "bpf", || {
        busy_host()?;
        let before = run(&format!("htcp-rs select htcp_bulk --port 80; {STATE}"))?
            .split_once("net.")
            .unwrap()
            .1
            .to_owned();
        let said = run("htcp-rs compare --live --port 80 --time 6 --repeats 5 --out /tmp/out")?;
        assert!(
            said.contains("Not switched")
                && said.lines().count() < 24
                && run(STATE)?.ends_with(&before)
        );
        assert_eq!(
            run("htcp-rs compare --from /tmp/out; test -s /tmp/out/report.html")?,
            said
        );
        let report = json("htcp-rs compare --from /tmp/out")?;
        assert!(
            lead(&report)["algorithm"] == "htcp_bulk"
                && lead(&report)["ahead_on"][0] == "throughput",
            "{report}"
        );
        assert!(
            lead(&report)["ratio"].as_f64().unwrap() > 1.3
                && lead(&report)["kept_beside_bps"]["low"].is_number()
        );

        run("htcp-rs compare --live --port 80 -C htcp_bulk,htcp_bulk --time 3 --repeats 5 --out /tmp/same")?;
        let report = json("htcp-rs compare --from /tmp/same")?;
        assert!(
            report["verdict"]["outcome"] == "no_difference"
                && lead(&report)["high_bps"].as_f64().unwrap() > 1e5,
            "{report}"
        );
        Ok(())
    });
}

#[test]
fn hosts_switch_together_and_their_folders_merge() {
    with_cgroups("bookworm", "bpf", || {
        busy_host()?;
        web::serve(82, 600_000)?;
        web::keep_fetching(82, Duration::from_millis(10));
        let compare = "htcp-rs compare --live -C htcp_rs,htcp_bulk,bbr --time 4 --repeats 2";
        run(&format!(
            "unshare -mu sh -ec 'mount -t tmpfs none /run/htcp-rs; hostname other; sleep 5; {compare} --port 82 --out /tmp/b' >/dev/null &
             {compare} --port 80 --out /tmp/a; wait $!"
        ))?;
        let spans = |folders: &str| -> Result<usize> {
            let report = json(&format!("htcp-rs compare --from {folders}"))?;
            Ok(report["algorithms"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["throughput_bps"]["runs"].as_array().unwrap().len())
                .sum())
        };
        let (both, files) = (
            spans("/tmp/a /tmp/b /tmp/a")?,
            run("ls /tmp/[ab]/runs/* | wc -l")?
                .trim()
                .parse::<usize>()?,
        );
        assert!(
            both >= spans("/tmp/a")? && both + 3 <= files,
            "{both}, {files}"
        );
        run("sed -i 's/\"bbr\"/\"reno\"/' /tmp/b/runs/*")?;
        refused(
            "htcp-rs compare --from /tmp/a /tmp/b",
            "not those of the other folders",
            "same --algorithms",
        );
        Ok(())
    });
}

#[test]
fn it_says_what_spoils_it_and_leaves_the_host_as_it_was_even_if_killed() {
    with_cgroups("bookworm", "bpf", || {
        web::make_path("rate 20mbit limit 60")?;
        let before = run(&format!(
            "htcp-rs select cubic --port 443 >/dev/null; {STATE}"
        ))?;
        let compare = "htcp-rs compare --live --time 1 --repeats 3";
        let said = run(compare)?;
        assert!(said.contains("too little traffic") && said.contains("There is no verdict"));
        web::serve(80, 8_000_000)?;
        web::keep_fetching(80, Duration::ZERO);
        let report = json(&format!("{compare} --repeats 6").replace("--repeats 3", ""))?;
        assert!(
            report["verdict"]["outcome"] == "spans_too_short"
                && report["warnings"].to_string().contains("outlast"),
            "{report}"
        );

        run("htcp-rs compare --live -C htcp_rs,htcp_rs --time 1 --repeats 99 >/dev/null 2>&1 & sleep 8")?;
        refused(compare, "is running", "wait for it");
        let _selected = std::net::TcpListener::bind("[::1]:443")?;
        let new_ones = || -> Result<[String; 3]> {
            let selected = std::net::TcpStream::connect("[::1]:443")?;
            Ok([
                &pair("::1", None)?.0,
                &pair("::1", Some("reno"))?.0,
                &selected,
            ]
            .map(algorithm_of))
        };
        assert_eq!(new_ones()?, ["htcp_rs", "reno", "cubic"]);
        assert_eq!(run(&format!("pkill -KILL htcp-rs; {STATE}"))?, before);
        assert_eq!(new_ones()?, ["cubic", "reno", "cubic"]);
        Ok(())
    });
}
