// SPDX-License-Identifier: GPL-2.0

//! `status` names what holds a flow back, on emulated paths.

use anyhow::Result;
use htcp_testbed::guest::emulation::{network, tcp_info, Stopwatch};
use serde_json::Value;
use socket2::Socket;
use std::{
    io::Write,
    net::{TcpListener, TcpStream, UdpSocket},
    sync::{atomic::AtomicU32, atomic::Ordering::Relaxed, Arc},
    thread,
    time::Duration,
};
use support::command::{json, refused, run, with_command, AS_NOBODY};
use support::{assert_near, connect, plan, send_during};

const FAST: &str = "rate = '1gbit'\nrtt = '20ms'\nqueue = '50%'";

/// A flow that has been sending for some seconds. `prepare` runs once the path is there.
fn flow(path: &str, algorithm: &str, prepare: &str) -> Result<Arc<Socket>> {
    let (socket, clock) = connect(&plan(path, algorithm))?;
    run(prepare)?;
    send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
    clock.sleep_until(clock.now() + 4.0);
    Ok(socket)
}

/// The fastest connection, in five looks that must agree.
fn held_by(limit: &str) -> Value {
    let look = |_| {
        let connection = json("htcp-rs status --all").unwrap()["connections"][0].take();
        assert_eq!(connection["limit"], limit, "{connection}");
        connection
    };
    run("htcp-rs status").unwrap();
    [0; 5].map(look)[0].take()
}

fn number(connection: &Value, field: &str) -> f64 {
    connection[field].as_f64().unwrap()
}

#[test]
fn a_healthy_flow_is_held_by_the_window_and_its_receiver_is_receiving() {
    with_command(|| {
        let _socket = flow(FAST, "htcp_rs", "true")?;
        let sender = held_by("window");
        assert_near(number(&sender, "min_rtt_us"), 20e3, 500.0);
        assert_eq!(
            number(&sender, "queueing_delay_us"),
            number(&sender, "rtt_us") - number(&sender, "min_rtt_us")
        );
        let receiver = &json("ip netns exec receiver htcp-rs status --all")?["connections"][0];
        assert!(receiver["limit"] == "receiving" && number(receiver, "received_bps") > 9e8);

        let all = json("htcp-rs status --all --all-namespaces")?["connections"].take();
        let namespaces: Vec<_> = all
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|it| it["namespace"].as_str())
            .collect();
        assert_eq!(namespaces, ["receiver"]);
        assert!(
            run(&format!("{AS_NOBODY} htcp-rs status --all-namespaces 2>&1"))?
                .contains("htcp_rs   ")
        );
        Ok(())
    });
}

#[test]
fn loss_is_named() {
    with_command(|| {
        let _socket = flow(
            "rate = '1gbit'\nrtt = '50ms'\nsegs = 1\nloss = '2%'",
            "htcp_rs",
            "true",
        )?;
        // So slow a flow is judged by its whole life, which must hold some thousands of segments.
        run("sleep 40")?;
        assert_near(number(&held_by("loss"), "loss"), 0.02, 0.012);
        Ok(())
    });
}

#[test]
fn rare_loss_is_named_if_it_holds_the_flows_window() {
    with_command(|| {
        let _socket = flow(
            "rate = '1gbit'\nrtt = '80ms'\nframe_loss = '0.01%'",
            "cubic",
            "true",
        )?;
        run("sleep 40")?;
        assert!(number(&held_by("loss"), "loss") < 0.001);
        Ok(())
    });
}

/// Over several of its epochs, with the backoffs that leave the queue empty for a time.
fn is_never_accused(algorithm: &str) {
    with_command(|| {
        let _socket = flow(
            "rate = '100mbit'\nrtt = '40ms'\nqueue = '50%'\nsegs = 4",
            algorithm,
            "true",
        )?;
        for _ in 0..3 {
            assert!(held_by("window")["cure"].is_null());
            let receiver = json("ip netns exec receiver htcp-rs status --all")?;
            assert_eq!(receiver["connections"][0]["limit"], "receiving");
        }
        Ok(())
    });
}

#[test]
fn a_healthy_flow_of_cubic_is_not_accused() {
    is_never_accused("cubic");
}

#[test]
fn a_healthy_flow_of_htcp_rs_is_not_accused() {
    is_never_accused("htcp_rs");
}

#[test]
fn a_healthy_flow_of_bbr_is_not_accused() {
    is_never_accused("bbr");
}

#[test]
fn a_path_that_other_traffic_overloads_is_congested() {
    with_command(|| {
        let _socket = flow(
            "rate = '20mbit'\nrtt = '20ms'\nqueue = '4bdp'\nsegs = 1",
            "cubic",
            "true",
        )?;
        run("sleep 20")?;
        held_by("window");
        let (udp, to) = (
            UdpSocket::bind("0.0.0.0:0")?,
            (network::receiver_address(0), 9),
        );
        let mut random = fastrand::Rng::with_seed(1);
        thread::spawn(move || loop {
            udp.send_to(&[0; 1400], to).unwrap();
            thread::sleep(Duration::from_micros(random.u64(..900)));
        });
        run("sleep 10")?;
        // So starved a flow can lose several retransmissions in a row, and then has no answer for many seconds.
        let look = |_| json("htcp-rs status --all").unwrap()["connections"][0]["limit"].take();
        let limits = Vec::from_iter((0..200).map(look).filter(|it| it != "no_answer").take(10));
        assert!(
            limits.iter().filter(|it| *it == "congestion").count() >= 8,
            "{limits:?}"
        );
        Ok(())
    });
}

#[test]
fn the_flows_of_a_web_server_come_first_although_each_is_short() {
    with_command(|| {
        run("ip link set lo up mtu 1500; tc qdisc add dev lo root netem delay 5ms rate 20mbit")?;
        let listener = TcpListener::bind("127.0.0.1:80")?;
        thread::spawn(move || {
            listener
                .incoming()
                .for_each(|it| it.unwrap().write_all(&vec![0; 1_000_000]).unwrap())
        });
        thread::spawn(|| loop {
            std::io::copy(
                &mut TcpStream::connect("127.0.0.1:80").unwrap(),
                &mut std::io::sink(),
            )
            .unwrap();
        });
        let found =
            json(&format!("sleep 1; {AS_NOBODY} htcp-rs status --port 80"))?["connections"].take();
        let senders = Vec::from_iter(
            found
                .as_array()
                .unwrap()
                .iter()
                .filter(|it| it["src"] == "127.0.0.1:80"),
        );
        assert!(
            senders.len() >= 3 && senders.iter().any(|it| it["limit"] == "ended"),
            "{found}"
        );
        assert_near(
            senders.iter().map(|it| number(it, "rate_bps")).sum::<f64>(),
            16e6,
            3e6,
        );
        assert!(run("htcp-rs status")?.starts_with("From "));
        assert!(run("htcp-rs status --to 192.0.2.0/24")?.starts_with("No TCP connection"));
        Ok(())
    });
}

const SLOW: &str = "rate = '20mbit'\nrtt = '60ms'";

#[test]
fn a_peer_that_does_not_answer_is_named_with_the_time_and_the_backoff() {
    with_command(|| {
        let _socket = flow(SLOW, "htcp_bulk", "sysctl net.ipv4.tcp_mtu_probing=1")?;
        run("tc qdisc replace dev flow0 root netem loss 100%; sleep 7")?;
        let connection = held_by("no_answer");
        assert_near(number(&connection, "silence_ms"), 9000.0, 1100.0);
        let said = connection["cure"].as_str().unwrap();
        assert!(
            number(&connection, "backoff") >= 4.0
                && said.contains("backoffs")
                && !said.contains("tcp_mtu_probing")
        );
        run("tc qdisc delete dev flow0 root; sleep 30")?;
        held_by("window");
        Ok(())
    });
}

#[test]
fn an_mtu_black_hole_is_cured_by_the_fix_that_is_named() {
    with_command(|| {
        // The far end of a veth drops what is too large for it, and sends no ICMP.
        let path = format!("{SLOW}\nmtu = 9000\nsegs = 1");
        let _socket = flow(
            &path,
            "cubic",
            "ip -n receiver link set group default mtu 1500",
        )?;
        let fix = held_by("no_answer")["cure"].take();
        run(fix.as_str().unwrap().split_once("sudo ").unwrap().1)?;
        run("sleep 40")?;
        let connection = &json("htcp-rs status --all")?["connections"][0];
        assert!(
            connection["limit"] != "no_answer" && number(connection, "rate_bps") > 1e6,
            "{connection}"
        );
        Ok(())
    });
}

#[test]
fn on_the_host_that_downloads_its_own_buffer_is_named() {
    with_command(|| {
        let plan = plan("rate = '100mbit'\nrtt = '60ms'", "cubic");
        network::Network::new(&plan)?;
        run("ip netns exec receiver sysctl net.ipv4.tcp_rmem='4096 131072 400000'; ip netns exec receiver iperf3 -s -D; sleep 1")?;
        run(&format!(
            "iperf3 -c {} -t 20 >/dev/null 2>&1 & sleep 5",
            network::receiver_address(0)
        ))?;
        for _ in 0..3 {
            let connection =
                &json("ip netns exec receiver htcp-rs status --all")?["connections"][0];
            assert_eq!(connection["limit"], "receive_buffer", "{connection}");
            assert!(connection["cure"]
                .as_str()
                .unwrap()
                .contains("net.ipv4.tcp_rmem="));
        }
        Ok(())
    });
}

#[test]
fn memory_pressure_is_named_and_an_idle_connection_is_not_accused_of_it() {
    with_command(|| {
        let _socket = flow(
            "rate = '500mbit'\nrtt = '60ms'",
            "cubic",
            "sysctl net.ipv4.tcp_mem='200 300 600'; ip link set lo up",
        )?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let _idle = (
            TcpStream::connect(listener.local_addr()?)?,
            listener.accept()?,
        );
        assert!(held_by("memory")["cure"]
            .as_str()
            .unwrap()
            .contains("net.ipv4.tcp_mem="));
        assert_eq!(
            json("htcp-rs status --all")?["connections"][1]["limit"],
            "program"
        );
        Ok(())
    });
}

#[test]
fn openssh_is_suspected_only_of_a_flow_with_its_window() {
    with_command(|| {
        let (socket, _) = connect(&plan("rate = '1gbit'\nrtt = '100ms'", "cubic"))?;
        let window = Arc::new(AtomicU32::new(0));
        let allowed = Arc::clone(&window);
        // As ssh does, it writes only while less than its own window is unacknowledged.
        thread::spawn(move || {
            let mut written = 0;
            loop {
                if written - tcp_info::read(&*socket).unwrap().delivered.min(written) + 20
                    < allowed.load(Relaxed)
                {
                    (&*socket).write_all(&[0; 20 * 1448]).unwrap();
                    written += 20;
                } else {
                    thread::sleep(Duration::from_millis(1));
                }
            }
        });
        for (bytes, is_suspected) in [(500_000, false), (2 << 20, true)] {
            window.store(bytes / 1448, Relaxed);
            run("sleep 3")?;
            assert_eq!(
                held_by("program")["cure"].to_string().contains("OpenSSH"),
                is_suspected
            );
        }
        Ok(())
    });
}

#[test]
fn a_qdiscs_limit_is_named() {
    with_command(|| {
        let _socket = flow(
            FAST,
            "htcp_rs",
            "tc qdisc replace dev flow0 root fq maxrate 200mbit",
        )?;
        assert!(held_by("qdisc")["cure"]
            .as_str()
            .unwrap()
            .contains("fq on flow0 limits each flow to 200.0 Mbit/s"));
        run("tc qdisc replace dev flow0 root tbf rate 100mbit burst 64k limit 2m; sleep 3")?;
        assert!(held_by("qdisc")["cure"]
            .as_str()
            .unwrap()
            .contains("tbf on flow0"));

        // A second flow, on another device, neither hides that cap nor is blamed on it.
        run("ip link set lo up mtu 1500; tc qdisc add dev lo root netem delay 1ms rate 60mbit
             iperf3 -s -D -p 5300; sleep 1; iperf3 -c 127.0.0.1 -p 5300 -t 20 >/dev/null 2>&1 & sleep 3")?;
        held_by("qdisc");
        assert_ne!(
            json("htcp-rs status --port 5300")?["connections"][0]["limit"],
            "qdisc"
        );
        Ok(())
    });
}

#[test]
fn a_receiver_that_does_not_read_gets_no_advice_on_its_buffer() {
    with_command(|| {
        run("htcp-rs load --default; ip link set lo up")?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let sender = Arc::new(Socket::from(TcpStream::connect(listener.local_addr()?)?));
        send_during(&sender, Stopwatch::start(), &[(0.0, f64::INFINITY)]);
        thread::sleep(Duration::from_secs(3));
        let said = run("htcp-rs status")?;
        assert!(
            said.contains("a stalled receiver")
                && said.contains("not reading")
                && !said.contains("tcp_rmem")
        );
        Ok(())
    });
}

#[test]
fn a_cubic_flow_gets_the_same_diagnosis_as_ours() {
    with_command(|| {
        let _socket = flow(
            "rate = '1gbit'\nrtt = '100ms'\nwindow = 'linux'",
            "cubic",
            "true",
        )?;
        held_by("send_buffer");
        assert!(run("htcp-rs status")?.contains("sudo sysctl net.ipv4.tcp_wmem="));
        assert_eq!(
            json("htcp-rs status")?["connections"],
            serde_json::json!([])
        );
        Ok(())
    });
}

#[test]
fn a_full_send_buffer_is_named_during_a_recovery_too() {
    with_command(|| {
        let path = "rate = '1gbit'\nrtt = '100ms'\nwindow = 'linux'\nloss = '0.5%'\nsegs = 2";
        let socket = flow(path, "htcp_bulk", "true")?;
        held_by("send_buffer");
        let is_recovering = |_: &u32| {
            thread::sleep(Duration::from_millis(70));
            tcp_info::read(&*socket).unwrap().ca_state == 3
        };
        assert!((0..20).filter(is_recovering).count() > 10);
        Ok(())
    });
}

#[test]
fn ten_thousand_connections_fit_on_a_screen_and_in_a_few_metrics() {
    with_command(|| {
        use nix::sys::resource::{setrlimit, Resource};
        setrlimit(Resource::RLIMIT_NOFILE, 20_000, 20_000)?;
        run("htcp-rs load --default; ip link set lo up")?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let pair = |_| {
            Ok((
                TcpStream::connect(listener.local_addr()?)?,
                listener.accept()?,
            ))
        };
        let _all: Vec<_> = (0..5000).map(pair).collect::<Result<_>>()?;
        let said = run("htcp-rs status")?;
        assert!(said.lines().count() < 40 && said.contains("\n9980 "));
        let metrics = run("htcp-rs status --prometheus")?;
        assert!(
            metrics.lines().count() < 40
                && metrics
                    .contains("htcp_rs_flows{algorithm=\"htcp_rs\",limit=\"program\"} 10000\n")
        );
        Ok(())
    });
}

#[test]
fn a_fall_back_to_another_default_raises_an_alert() {
    with_command(|| {
        let expect = format!("{AS_NOBODY} htcp-rs status --expect htcp_bulk");
        refused(
            &expect,
            "htcp_bulk is not loaded, and the default is cubic",
            "load --default=htcp_bulk",
        );
        run("htcp-rs load")?;
        refused(
            &expect,
            "the default is cubic, and not htcp_bulk",
            "load --default=htcp_bulk",
        );
        run(&format!("ip link set lo up; ip route add 192.0.2.0/24 dev lo congctl htcp_bulk; {expect}; ip route del 192.0.2.0/24"))?;
        assert!(run(&format!("! {expect} --prometheus"))?
            .contains("htcp_rs_expectation_met{algorithm=\"htcp_bulk\"} 0\n"));
        let metrics = run(&format!(
            "htcp-rs load --default=htcp_bulk; {expect} --prometheus"
        ))?;
        assert!(metrics.contains("htcp_rs_expectation_met{algorithm=\"htcp_bulk\"} 1\n"));
        Ok(())
    });
}
