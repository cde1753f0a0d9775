// SPDX-License-Identifier: GPL-2.0

//! `check` finds what keeps a host from filling a path, and its fixes work.

use htcp_testbed_core::guest::emulation::network::{self, Network};
use serde_json::Value;
use support::command::{json, refused, run, with_command, AS_NOBODY};
use support::plan;

fn graded<'a>(report: &'a Value, grade: &str) -> Vec<&'a str> {
    let findings = report["findings"].as_array().unwrap().iter();
    findings
        .filter(|it| it["grade"] == grade)
        .map(|it| it["subject"].as_str().unwrap())
        .collect()
}

#[test]
fn its_file_tunes_a_host_so_that_iperf3_can_set_a_large_window() {
    with_command(|| {
        Network::new(&plan(
            "rate = '1gbit'\nrtt = '100ms'\nwindow = 'linux'",
            "cubic",
        ))?;
        run("sysctl net.ipv4.tcp_sack=0 net.ipv4.tcp_rmem='4096 131072 2000000000'; ip route add default dev flow0")?;
        let check = format!("{AS_NOBODY} htcp-rs check --rate 1G --rtt 100ms");
        let settings = "sysctl -a 2>/dev/null | grep -E 'mem|sack|congestion'";
        let before = run(settings)?;
        let short = [
            "net.ipv4.tcp_wmem",
            "net.core.wmem_max",
            "net.core.rmem_max",
            "net.ipv4.tcp_sack",
        ];
        assert_eq!(graded(&json(&check)?, "short"), short);
        assert!(run(&format!("{check} || test $? = 1"))?
            .contains("fix: sudo sysctl net.ipv4.tcp_sack=\"1\""));
        assert_eq!(run(settings)?, before);

        run("ip netns exec receiver iperf3 --server --daemon; sleep 1")?;
        let iperf = format!(
            "iperf3 --client {} --time 1 --window 32M",
            network::receiver_address(0)
        );
        assert!(run(&iperf).is_err());
        // Writing the file a second time must not lose what the first one set.
        for _ in 0..2 {
            let file = run(&format!(
                "{check} --sysctl | tee /tmp/buffers.conf; sysctl -qp /tmp/buffers.conf"
            ))?;
            assert!(
                file.contains("tcp_wmem = 4096 16384 67108864\n")
                    && file.contains("tcp_rmem = 4096 131072 2000000000\n")
            );
        }
        run(&format!("{check}; sleep 2; {iperf}")).map(drop)
    });
}

#[test]
fn a_path_beyond_tcps_window_gets_streams_and_settings_that_the_kernel_takes() {
    with_command(|| {
        let check = "htcp-rs check --rate 100gbit --rtt 100ms --interface lo";
        assert!(
            run(&format!("! {check}"))?.contains("TCP allows 1 GiB\n         fix: use 4 streams")
        );
        run(&format!(
            "{check} --sysctl | sysctl -p -; ! {check}; {check} --streams 4"
        ))
        .map(drop)
    });
}

#[test]
fn it_looks_at_the_interface() {
    with_command(|| {
        run("ip link add near type veth peer name far; ip link set near up; ip link set far up")?;
        let check = "htcp-rs check --rate 20gbit --rtt 10us";
        assert_eq!(graded(&json(check)?, "unknown"), ["interface"]);
        refused(
            &format!("{check} --interface none"),
            "no interface 'none'",
            "ip link",
        );

        let check = format!("{AS_NOBODY} {check} --interface near");
        // A veth states 10 Gbit/s, and has GRO off.
        let report = json(&check)?;
        assert_eq!(
            (graded(&report, "advice"), graded(&report, "short")),
            (vec!["link speed", "MTU"], vec!["offloads"])
        );
        run("ip link set near mtu 9000; tc qdisc add dev near root fq maxrate 2gbit")?;
        assert_eq!(
            graded(&json(&format!("{check} --streams 8"))?, "short"),
            ["qdisc"]
        );
        let report = json(&format!("{check} --streams 10"))?;
        assert!(report["ready"] == true && graded(&report, "advice") == ["link speed", "offloads"]);
        Ok(())
    });
}
