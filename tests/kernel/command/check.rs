// SPDX-License-Identifier: GPL-2.0

//! `check` finds what keeps a host from filling a path, and its fixes work.

use htcp_testbed::guest::emulation::network::{self, Network};
use nix::mount::{mount, umount, MsFlags};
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
fn a_path_beyond_tcps_window_gets_streams_and_only_settings_that_are_safe() {
    with_command(|| {
        let check = "htcp-rs check --rate 100gbit --rtt 100ms --interface lo";
        assert!(
            run(&format!("! {check}"))?.contains("TCP allows 1 GiB\n         fix: use 4 streams")
        );
        // This guest has far too little memory for it, and an earlier file has given TCP all that there is.
        run(&format!(
            "sysctl net.ipv4.tcp_mem='9000000 9000000 9000000'; {check} --sysctl | sysctl -p -"
        ))?;
        let number = |script: &str| run(script).unwrap().trim().parse::<u64>().unwrap();
        assert!(
            4 * 4 * number("cut -f3 /proc/sys/net/ipv4/tcp_mem")
                <= number("grep MemTotal /proc/meminfo | tr -dc 0-9")
        );
        let report = json(&format!("{check} --streams 4"))?;
        assert!(
            graded(&report, "short").contains(&"memory")
                && !graded(&report, "short").contains(&"TCP's window")
        );
        Ok(())
    });
}

/// With exactly its settings a transfer fills a lossy path, and with any one of them left short it does not.
#[test]
fn it_agrees_with_the_kernel_from_both_sides() {
    with_command(|| {
        Network::new(&plan(
            "rate = '200mbit'\nrtt = '80ms'\nframe_loss = '0.1%'\nsegs = 8\nwindow = 'linux'",
            "cubic",
        ))?;
        let check = "htcp-rs check --rate 200M --rtt 80ms --interface lo";
        let on_both = |settings: &str| {
            run(&format!("sysctl -q {settings}; ip netns exec receiver sysctl -qe {settings} 2>/dev/null || true"))
        };
        let share_of_link = || -> anyhow::Result<f64> {
            run("ip netns exec receiver iperf3 --server --one-off --daemon; sleep 1")?;
            let report = json(&format!(
                "iperf3 -c {} -C htcp_bulk -O 4 -t 4",
                network::receiver_address(0)
            ))?;
            run("sleep 3")?;
            Ok(report["end"]["sum_received"]["bits_per_second"]
                .as_f64()
                .unwrap()
                / 191e6)
        };
        let short = [
            ("net.ipv4.tcp_wmem", "4096 16384 2500000"),
            ("net.ipv4.tcp_rmem", "4096 131072 2500000"),
            ("net.ipv4.tcp_mem", "400 500 700"),
        ];
        run("htcp-rs load")?;
        short
            .iter()
            .try_for_each(|(key, value)| on_both(&format!("{key}='{value}'")).map(drop))?;
        run(&format!("{check} --sysctl >/tmp/fixed.conf || true"))?;
        on_both("-p /tmp/fixed.conf")?;
        run(check)?;
        let full = share_of_link()?;
        assert!(full > 0.92, "{full}");
        for (key, value) in short {
            on_both(&format!("{key}='{value}'"))?;
            assert_eq!(graded(&json(check)?, "short"), [key]);
            let share = share_of_link()?;
            assert!(share < 0.85, "{key}: {share}");
            on_both("-p /tmp/fixed.conf")?;
        }
        Ok(())
    });
}

#[test]
fn it_finds_a_limit_under_a_vlan_a_bond_or_mq() {
    with_command(|| {
        run("for n in 0 1; do ip link add eth$n numtxqueues 2 type veth peer name far$n; ip link set far$n up; done
             ip link add bond type bond mode balance-xor; ip link set eth0 master bond; ip link set eth1 master bond; ip link set bond up
             ip link add link bond name vlan up type vlan id 7; ip route add default dev vlan; sleep 1")?;
        let causes = |options: &str| -> anyhow::Result<String> {
            let report = json(&format!("htcp-rs check --rtt 10us {options}"))?;
            let amiss = report["findings"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["grade"] != "ok");
            Ok(amiss
                .map(|it| format!("{} {}", it["grade"], it["cause"]))
                .collect::<Vec<_>>()
                .join("\n"))
        };
        // The bond states 20 Gbit/s, but one stream has only one of its members.
        assert!(causes("--rate 15G")?.contains("eth0 runs at 10.00 Gbit/s"));
        let by_peer = causes("--rate 15G -P 2")?;
        assert!(by_peer.contains("eth0 runs at") && by_peer.contains("one peer over one member"));
        run("ip link set bond type bond xmit_hash_policy layer3+4")?;
        assert!(!causes("--rate 15G -P 2")?.contains("runs at"));
        run("tc qdisc replace dev eth1 root handle 1: mq; tc qdisc replace dev eth1 parent 1:2 tbf rate 400mbit burst 1m limit 1m")?;
        assert!(causes("--rate 1G")?.contains(
            "\"short\" \"tbf on eth1 limits the flows of one transmit queue to 400.0 Mbit/s"
        ));
        assert!(!causes("--rate 1G -P 4")?.contains("tbf"));
        run("tc qdisc replace dev eth1 parent 1:2 netem rate 1mbit")?;
        assert!(causes("--rate 1G")?.contains("eth1 has netem"));
        Ok(())
    });
}

#[test]
fn a_file_that_would_override_a_saved_setting_is_named() {
    with_command(|| {
        let said = || {
            run(
                "htcp-rs load --default --allow --save 2>&1; htcp-rs set --save use_hystart=0 2>&1
                           htcp-rs check --rate 10G --rtt 100ms --sysctl 2>&1 || true",
            )
        };
        assert!(!said()?.contains("override"));
        run("cd /etc; mkdir -p sysctl.d tuned/mine tuned/base
             echo 'net.ipv4.tcp_congestion_control = reno' | tee sysctl.d/10-early.conf sysctl.d/zzz.conf sysctl.conf tuned/base/tuned.conf
             echo 'net.ipv4.tcp_allowed_congestion_control = reno cubic' >sysctl.d/20-allowed.conf
             echo 'net/ipv4/tcp_wmem = 4096 16384 65536' >sysctl.d/99-small.conf
             echo 'options tcp_htcp_rs use_hystart=1' >modprobe.d/z.conf
             echo mine >tuned/active_profile; printf '[main]\\ninclude=base\\n[variables]\\ninclude=/etc/mine.conf' >tuned/mine/tuned.conf")?;
        // By default tuned applies the administrator's files again.
        assert!(!said()?.contains("tuned"));
        run("echo reapply_sysctl = 0 >/etc/tuned/tuned-main.conf")?;
        let said = said()?;
        for file in [
            "zzz.conf",
            "/etc/sysctl.conf",
            "base/tuned.conf",
            "20-allowed.conf",
            "99-small.conf",
            "modprobe.d/z.conf",
        ] {
            assert!(said.contains(&format!("{file} sets")), "{file}");
        }
        assert!(!said.contains("10-early") && said.contains("Set reapply_sysctl = 1"));
        Ok(())
    });
}

#[test]
fn it_looks_at_the_interface() {
    with_command(|| {
        run("sysctl net.ipv4.tcp_mem='3000 4000 6000'; ip link add near type veth peer name far; ip link set near up; ip link set far up")?;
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
        let none = None::<&str>;
        mount(
            none,
            "/sys/class/net",
            Some("tmpfs"),
            MsFlags::empty(),
            none,
        )?;
        let speed = |driver: &str| {
            run(&format!("mkdir -p /sys/class/net/near/device; ln -sfn ../{driver} /sys/class/net/near/device/driver; {check} || true"))
        };
        assert!(
            speed("vmxnet3")?.contains("is no limit")
                && speed("ixgbe")?.contains("use a faster link")
        );
        umount("/sys/class/net")?;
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
