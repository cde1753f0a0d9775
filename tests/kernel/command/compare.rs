// SPDX-License-Identifier: GPL-2.0

//! `compare` against a server behind an emulated path.

use anyhow::Result;
use htcp_common::iperf::{Shortfall, DEFAULT_PORT};
use htcp_testbed::{
    commands::iperf::Client,
    config::algorithm::Algorithm,
    guest::{emulation::network, iperf},
};
use nix::mount::{mount, MsFlags};
use serde_json::Value;
use std::fs;
use support::command::{json, refused, run, with_command, AS_NOBODY};
use support::plan;

const CLEAN: &str = "rate = '20mbit'\nrtt = '20ms'\nqueue = '100%'";
const LOSSY: &str = "rate = '50mbit'\nrtt = '40ms'\nqueue = '30%'\nloss = '0.3%'";

/// Returns the command, for short runs.
fn serve(path: &str) -> Result<String> {
    iperf::serve_behind(&plan(path, "cubic"))?;
    Ok(format!(
        "htcp-rs compare {} --time 4 --omit 1",
        network::receiver_address(0)
    ))
}

/// On a terminal of 100 columns.
fn screen_lines(text: &str) -> usize {
    text.lines()
        .map(|line| line.chars().count().div_ceil(100).max(1))
        .sum()
}

fn labels(report: &Value) -> Vec<&str> {
    let algorithms = report["algorithms"].as_array().unwrap().iter();
    algorithms.map(|it| it["label"].as_str().unwrap()).collect()
}

#[test]
fn it_finds_the_better_algorithm_and_saves_all_that_a_colleague_needs() {
    with_command(|| {
        let compare = serve(LOSSY)?;
        refused(
            &format!("{AS_NOBODY} {compare}"),
            "htcp_bulk is not loaded",
            "htcp-rs load",
        );
        run("htcp-rs load")?;
        let said = run(&format!(
            "{compare} --repeats 3 --out /tmp/out 2>/tmp/progress"
        ))?;
        let verdict = said.lines().last().unwrap();
        assert!(verdict.starts_with("Verdict: ") && verdict.contains("cubic"));
        assert!(said.contains(" ± ") && !said.contains("limited") && screen_lines(&said) <= 24);
        let turns = run("cut -d, -f1 /tmp/progress | head -8 | xargs")?;
        assert_eq!(
            turns,
            "cubic htcp_bulk htcp_rs bbr htcp_bulk htcp_rs bbr cubic\n"
        );

        assert_eq!(run("htcp-rs compare --from /tmp/out")?, said);
        let report = json("htcp-rs compare --from /tmp/out/runs/*")?;
        assert_eq!(labels(&report), ["cubic", "htcp_bulk", "htcp_rs", "bbr"]);
        assert_eq!(
            report["verdict"]["comparisons"][0]["ahead_on"][0],
            "throughput"
        );
        let mean = |place: usize, figure: &str| {
            report["algorithms"][place][figure]["mean"]
                .as_f64()
                .unwrap()
        };
        assert!(
            mean(0, "throughput_bps") < 15e6 && (40e6..50e6).contains(&mean(1, "throughput_bps"))
        );
        assert!((0.001..0.01).contains(&mean(0, "retransmitted_share")));
        assert!((1.0..13e3).contains(&mean(1, "added_delay_us")));
        assert_eq!(
            fs::read_to_string("/tmp/out/report.html")?
                .matches("<svg")
                .count(),
            5
        );
        assert!(fs::read_to_string("/tmp/out/host.json")?.contains("net.ipv4.tcp_wmem"));
        refused(
            &format!("{compare} --out /tmp/out"),
            "is not empty",
            "new folder",
        );
        Ok(())
    });
}

#[test]
fn an_algorithm_that_is_set_against_itself_is_rarely_called_better() {
    with_command(|| {
        let compare = serve(LOSSY)?.replace("--time 4 --omit 1", "--time 1 --omit 0");
        let outcome = |_| {
            let report = json(&format!("{compare} -C cubic,cubic --repeats 3")).unwrap();
            assert_eq!(labels(&report), ["cubic", "cubic (copy 1)"]);
            // The runs must differ, or there would be no noise to be fooled by.
            assert!(
                report["verdict"]["comparisons"][0]["high_bps"]
                    .as_f64()
                    .unwrap()
                    > 1e5
            );
            report["verdict"]["outcome"] == "no_difference"
        };
        // At the stated 5%, more than 5 of 20 would come once in 3000 tries.
        let ties = (0..20).filter(|&trial| outcome(trial)).count();
        println!("{ties} of 20 were ties");
        assert!(ties >= 15);
        Ok(())
    });
}

#[test]
fn a_buffer_that_limits_the_runs_is_named_first() {
    with_command(|| {
        let compare = serve("rate = '1gbit'\nrtt = '100ms'\nqueue = '30%'")?;
        let compare = compare.replace("--omit 1", "--omit 2 --repeats 2 -C htcp,reno");
        run("sysctl net.ipv4.tcp_wmem='4096 16384 4194304'")?;
        let said = run(&compare)?;
        assert!(
            said.starts_with("The send buffer limited every run.\n fix: Raise net.ipv4.tcp_wmem")
        );
        assert!(said.contains("There is no verdict, since a host limited most runs"));
        let server = network::receiver_address(0).to_string();
        run(&format!(
            "iperf3 --client {server} --time 10 --json >/tmp/plain.json; sleep 1"
        ))?;
        assert!(run("htcp-rs compare --from /tmp/plain.json")?
            .starts_with("Linux's default send buffer seems"));

        let client = Client {
            server,
            port: DEFAULT_PORT,
            seconds: 10,
            flows: 1,
            fq_rate: None,
            paced: false,
        };
        let (results, Shortfall { failures, .. }) =
            client.measure(&[Algorithm::named("cubic")], 1)?;
        assert!(failures.is_empty(), "{failures:?}");
        assert!(results.experiments[0]
            .about
            .ends_with("The send buffer limited every run"));

        run("sysctl net.ipv4.tcp_wmem='4096 16384 99000000'; ip netns exec receiver sysctl net.ipv4.tcp_rmem='4096 131072 2000000'
             pkill iperf3; sleep 1; ip netns exec receiver iperf3 --server --daemon; sleep 1")?;
        assert!(run(&compare)?.starts_with(
            "The receiver's window limited every run.\n fix: Raise net.ipv4.tcp_rmem"
        ));
        Ok(())
    });
}

#[test]
fn a_send_buffer_that_holds_little_data_is_named_and_nobody_is_called_better() {
    with_command(|| {
        let compare = serve("rate = '60mbit'\nrtt = '60ms'\nsegs = 1")?;
        run("htcp-rs load; sysctl net.ipv4.tcp_wmem='4096 16384 300000'")?;
        let said = run(&format!("{compare} -C bbr,htcp_bulk,cubic --repeats 2"))?;
        assert!(said.starts_with("The send buffer limited every run.") && !said.contains("better"));
        Ok(())
    });
}

#[test]
fn more_throughput_for_far_more_delay_is_a_trade_and_harm_is_measured_on_request() {
    with_command(|| {
        let compare = serve("rate = '10mbit'\nrtt = '40ms'\nqueue = '5bdp'")?
            .replace("--time 4 --omit 1", "--time 12 --omit 3 --repeats 3");
        let said = run(&format!("{compare} -C bbr,cubic"))?;
        let verdict = said.lines().last().unwrap();
        assert!(
            verdict.contains("there is a trade")
                && verdict.contains("ms of added delay against")
                && !verdict.contains("better")
        );

        let beside = format!("{compare} -C vegas,cubic --beside cubic --repeats 2")
            .replace("--repeats 3", "");
        refused(
            &beside,
            "port 5202: unable to connect",
            "start 'iperf3 -s -p 5202'",
        );
        run("ip netns exec receiver iperf3 --server --daemon --port 5202; sleep 1")?;
        let said = run(&format!("{beside} --out /tmp/out"))?;
        assert!(said.contains("Left to cubic") && run("htcp-rs compare --from /tmp/out")? == said);
        let report = json("htcp-rs compare --from /tmp/out")?;
        let kept = |place: usize| {
            report["algorithms"][place]["kept_beside_bps"]["mean"]
                .as_f64()
                .unwrap()
        };
        let delay = |figure: &str| report["algorithms"][0][figure]["mean"].as_f64().unwrap();
        assert!(
            said.contains("Beside cubic")
                && delay("added_delay_us") < 60e3
                && delay("beside_added_delay_us") > 100e3
        );
        // Vegas gives way to a queue, and CUBIC shares with itself.
        assert!(
            kept(0) > 8e6 && (2.5e6..7e6).contains(&kept(1)),
            "{}, {}",
            kept(0),
            kept(1)
        );
        Ok(())
    });
}

#[test]
fn a_run_that_fails_is_tried_again_and_a_server_that_stays_away_is_a_failure() {
    with_command(|| {
        let compare = serve(CLEAN)? + " -C cubic,reno --repeats 2";
        let stop = "pkill -KILL -f 'iperf3 --serve[r]'";
        let start = "ip netns exec receiver iperf3 --$(echo server) --daemon";
        let report = json(&format!(
            "(sleep 8; {stop}; sleep 3; {start}) >/dev/null 2>&1 & {compare}"
        ))?;
        assert!(
            report["is_complete"] == true
                && report["algorithms"][1]["throughput_bps"]["runs"][1].is_number(),
            "{report}"
        );

        let said = run(&format!(
            "(sleep 8; {stop}) & {compare} 2>&1 || echo status $?"
        ))?;
        assert!(
            said.contains("the comparison is not finished")
                && said.contains("cubic      1")
                && said.ends_with("status 1\n")
        );

        run(&format!("{start} --server-bitrate-limit 1M/1; sleep 1"))?;
        let said = run(&format!("! {compare} 2>&1"))?;
        assert!(
            !said.contains("run it as root")
                && (said.contains("server limit") || said.contains("--server-bitrate-limit"))
        );
        Ok(())
    });
}

#[test]
fn on_a_bbr_host_without_bpf_nothing_is_run_that_would_inherit_its_pacing() {
    with_command(|| {
        let compare = serve(CLEAN)?;
        run("htcp-rs load; sysctl net.ipv4.tcp_congestion_control=bbr")?;
        let report = json(&format!("{compare} --repeats 1 -P 2"))?;
        assert_eq!(labels(&report), ["bbr", "htcp_bulk", "htcp_rs"]);
        assert_eq!(report["verdict"]["outcome"], "too_few_runs");
        refused(
            &format!("{compare} -C cubic,bbr"),
            "cubic would inherit BBR's pacing",
            "cgroup2",
        );
        Ok(())
    });
}

#[test]
fn a_cpu_that_is_busy_with_softirqs_is_a_limit() {
    with_command(|| {
        let compare = serve(CLEAN)? + " -C cubic,reno --repeats 2";
        // This guest has one CPU, which is never busy. So it is shown the times of a second one.
        let none = None::<&str>;
        fs::write("/tmp/stat", "")?;
        mount(
            Some("/tmp/stat"),
            "/proc/stat",
            none,
            MsFlags::MS_BIND,
            none,
        )?;
        let times = |line: &str| {
            format!("(for n in $(seq 100 100 4000); do echo \"cpu1 {line} 0 0 0\" >/tmp/stat; sleep 1; done) >/dev/null & sleep 0.55; {compare}; wait")
        };
        assert!(run(&times("0 0 0 1 0 0 $n"))?.contains("busy with softirqs, limited every run"));
        assert!(run(&times("$n 0 0 1 0 0 0"))?.contains("Verdict: "));
        Ok(())
    });
}

#[test]
fn in_reverse_the_servers_default_is_the_baseline() {
    with_command(|| {
        let compare = serve(&format!("{CLEAN}\nback = {{ rate = '10mbit' }}"))?;
        run(
            "htcp-rs load; ip netns exec receiver sysctl net.ipv4.tcp_congestion_control=reno
             ip netns exec receiver iperf3 --server --daemon --port 5300; sleep 1",
        )?;
        let report = json(&format!("{compare} --repeats 2 --reverse --port 5300"))?;
        // This release's server keeps the last algorithm that it was told.
        assert_eq!(
            report["algorithms"][0]["throughput_bps"]["runs"]
                .as_array()
                .unwrap()
                .len(),
            2
        );
        assert_eq!(
            labels(&report),
            ["reno", "htcp_bulk", "htcp_rs", "bbr", "cubic"]
        );
        assert!((8e6..10e6).contains(
            &report["algorithms"][0]["throughput_bps"]["mean"]
                .as_f64()
                .unwrap()
        ));
        Ok(())
    });
}

#[test]
fn an_interrupt_keeps_the_finished_runs() {
    with_command(|| {
        let compare = serve(CLEAN)?;
        let said = run(&format!("timeout --preserve-status -s INT 22 {compare} -C cubic,reno --out /tmp/out || test $? = 130"))?;
        assert!(said.contains("was interrupted") && said.contains("reno"));
        assert_eq!(run("ls /tmp/out/runs | wc -l; test -s /tmp/out/report.html; ! pgrep -f -- '--clien[t]'")?, "3\n");
        Ok(())
    });
}

#[test]
fn what_keeps_it_from_running_is_named() {
    with_command(|| {
        let (compare, server) = (serve(CLEAN)?, network::receiver_address(0));
        let quietly = |options: &str| {
            format!("{compare} {options} 2>/tmp/said || {{ tail -2 /tmp/said >&2; exit 1; }}")
        };
        run("htcp-rs load")?;
        refused(
            &quietly("--port 1"),
            "Connection refused",
            "start 'iperf3 -s'",
        );
        refused(
            &format!(
                "PATH=/run/bin; {}",
                quietly("").replace("tail", "/bin/tail")
            ),
            "cannot run iperf3",
            "install it",
        );
        refused(
            &format!("{compare} -C cubic,none"),
            "none is not loaded",
            "modprobe",
        );

        run(&format!(
            "ip route change {server} via 10.1.0.2 congctl lock reno"
        ))?;
        refused(&compare, "locks the algorithm to reno", "ip route change");
        let client = Client {
            server: server.to_string(),
            port: DEFAULT_PORT,
            seconds: 1,
            flows: 1,
            fq_rate: None,
            paced: false,
        };
        let error = client.measure(&[Algorithm::named("cubic")], 1).unwrap_err();
        assert!(error.to_string().starts_with("the route to"));
        Ok(())
    });
}

#[test]
fn it_reads_each_form_in_which_iperf3_prints() {
    with_command(|| {
        serve(CLEAN)?;
        let iperf = format!(
            "sleep 1; iperf3 --client {} --time 2 --json",
            network::receiver_address(0)
        );
        run(&format!(
            "cd /tmp; {iperf} -C reno --logfile log; {iperf} -C reno --logfile log; {iperf} --port 1 --logfile log || true
             {iperf}-stream >stream; {iperf}-stream >>stream; {iperf} --bidir >bidir
             iperf3 --server --one-off >/dev/null & sleep 1; iperf3 --client 127.0.0.1 --time 1 --json --udp >udp
             ip netns exec receiver iperf3 --server --one-off --port 5300 --json >server & {iperf} --port 5300 >/dev/null; wait"
        ))?;
        let report = json("cd /tmp; htcp-rs compare --from log stream udp server")?;
        assert_eq!(labels(&report), ["reno", "cubic"]);
        assert_ne!(report["verdict"]["outcome"], "too_few_runs");
        let warnings = report["warnings"].to_string();
        for cause in [
            "log, run 3: unable to connect",
            "udp: the test used UDP",
            "server: this is the server's side",
        ] {
            assert!(warnings.contains(cause), "{warnings}");
        }
        assert_eq!(
            labels(&json("cd /tmp; htcp-rs compare --from stream bidir")?),
            ["cubic (forward)", "cubic (both ways)"]
        );
        Ok(())
    });
}
