// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk` on the wire: what it tolerates, and what it never does.

use anyhow::Result;
use htcp_testbed::{
    config::metric::Metric,
    guest::emulation::{self, tcp_info, Stopwatch},
    plan::load,
};
use socket2::SockRef;
use socket2::Socket;
use std::net::{TcpListener, TcpStream};
use std::{fs, io::Write, sync::Arc};
use support::{algorithm_of, connect, in_guest, plan, send_during, shell, transfer};

const LOSSY: &str =
    "rate = '200mbit'\nrtt = '60ms'\nqueue = '30%'\nsegs = 8\nframe_loss = '0.2%'\n";

/// In a guest: a scenario's figures.
fn figures<const N: usize>(text: &str, metrics: [Metric; N]) -> Result<[f64; N]> {
    let (case, algorithm) = (
        load::parse("test", text.as_bytes())?,
        "htcp_bulk".parse().unwrap(),
    );
    support::load(&algorithm)?;
    let recording = emulation::run_with(&case.plan(&algorithm, 0), |_| ())?;
    Ok(metrics.map(|metric| metric.of(&case, &recording).unwrap()))
}

/// In a guest: the reasons of the events that have been traced since [`trace`].
fn reasons() -> Result<Vec<String>> {
    let trace = fs::read_to_string("/sys/kernel/tracing/trace")?;
    let reason = |line: &str| Some(line.split_once("reason=")?.1.split(' ').next()?.to_owned());
    Ok(trace.lines().filter_map(reason).collect())
}

fn trace() -> Result<()> {
    shell("cd /sys/kernel/tracing; : >trace; echo 1 >events/tcp_htcp_bulk/enable").map(drop)
}

#[test]
fn it_is_selected_by_sysctl_setsockopt_and_route() {
    in_guest(|| {
        support::load(&"htcp_bulk".parse().unwrap())?;
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let by_route = "ip route del local 127.0.0.1 table local; ip route add local 127.0.0.1 dev lo table local congctl htcp_bulk";
        let by_sysctl = "ip route replace local 127.0.0.1 dev lo table local; sysctl net.ipv4.tcp_congestion_control=htcp_bulk";
        for choice in [None, Some(by_route), Some(by_sysctl)] {
            choice.map(shell).transpose()?;
            let client = TcpStream::connect(listener.local_addr()?)?;
            if choice.is_none() {
                assert_eq!(algorithm_of(&client), "cubic");
                SockRef::from(&client).set_tcp_congestion(b"htcp_bulk")?;
            }
            assert_eq!(algorithm_of(&client), "htcp_bulk");
            transfer(&client, &listener.accept()?.0, 1_000_000)?;
        }
        Ok(())
    });
}

#[test]
fn it_fills_a_lossy_path_and_traces_what_it_tolerates() {
    in_guest(|| {
        let text = format!("{LOSSY}duration = '15s'");
        let [used, resent] = figures(&text, [Metric::Utilisation, Metric::RetransmitPercent])?;
        assert!(used > 92.0 && resent < 0.5, "{used}, {resent}");
        if !support::is_bpf() {
            shell("grep -q 'htcp_bulk_congestion: .* beta_milli=1000 .* reason=tolerated ' /sys/kernel/tracing/trace")?;
        }
        Ok(())
    });
}

#[test]
fn it_fills_a_lossy_path_whose_noise_hides_its_buffer() {
    in_guest(|| {
        let path = "rate = '1gbit'\nrtt = '8ms'\nbuffer = '15%'\nsegs = 8\nduration = '3s'";
        let text = format!("{path}\npacket_jitter = '0.4ms'\nframe_loss = '0.1%'");
        let [used] = figures(&text, [Metric::Utilisation])?;
        assert!(used > 85.0, "{used}");
        Ok(())
    });
}

#[test]
fn it_backs_off_under_loss_above_its_limit() {
    in_guest(|| {
        let text = format!("{LOSSY}duration = '12s'\nmeasure_from = '10s'\nchange = [{{ at = '6s', frame_loss = '4%' }}]");
        let [used] = figures(&text, [Metric::Utilisation])?;
        assert!(used < 30.0, "{used}");
        Ok(())
    });
}

fn stays_under_its_limit(path: &str) {
    in_guest(|| {
        let text = format!("rtt = '50ms'\nsegs = 2\nduration = '24s'\n{path}");
        let [goodput, resent] = figures(&text, [Metric::Goodput, Metric::RetransmitPercent])?;
        // At its limit it would send 1.56% again. A tiny buffer gives 0.8 to 1.3, by luck.
        assert!(goodput > 65.0 && resent < 1.4, "{goodput}, {resent}");
        Ok(())
    });
}

#[test]
fn it_does_not_hold_a_policer_at_its_limit() {
    stays_under_its_limit("rate = '200mbit'\npolicer = { rate = '100mbit' }");
}

#[test]
fn it_does_not_hold_a_tiny_buffer_at_its_limit() {
    stays_under_its_limit("rate = '200mbit'\nqueue = '1.2%'");
}

/// In a guest: the threshold before a change to the lossy path, and 1.5 s after.
fn thresholds_around(setup: &str, change: &str) -> Result<(u32, u32)> {
    // A lost SYN would otherwise turn ECN off.
    shell("sysctl net.ipv4.tcp_ecn_fallback=0")?;
    connect(&plan(&format!("{LOSSY}ecn = true"), "htcp_bulk"))?;
    shell(setup)?;
    let (socket, clock) = (
        Arc::new(emulation::traffic::connect("htcp_bulk")?),
        Stopwatch::start(),
    );
    send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
    clock.sleep_until(8.0);
    let before = tcp_info::read(&socket)?.ssthresh;
    if !support::is_bpf() {
        trace()?;
    }
    shell(change)?;
    clock.sleep_until(9.5);
    Ok((before, tcp_info::read(&socket)?.ssthresh))
}

fn assert_traced(reason: &str) -> Result<()> {
    assert!(
        support::is_bpf() || reasons()?.iter().any(|it| it == reason),
        "{:?}",
        reasons()
    );
    Ok(())
}

fn hears_marks(setup: &str) {
    in_guest(|| {
        // A few marks in each round trip, on top of the path's loss.
        let marks =
            "tc -n router qdisc replace dev bottleneck parent 1:1 netem limit 1000 loss 2% ecn";
        let (before, after) = thresholds_around(setup, marks)?;
        assert!(after < before / 3, "{before}, {after}");
        ["mark", "lasting_marks"]
            .into_iter()
            .try_for_each(assert_traced)
    });
}

#[test]
fn it_hears_ecn_marks_although_it_is_mostly_in_recovery() {
    hears_marks("true");
}

#[test]
fn it_hears_accurate_ecn_too() {
    hears_marks("sysctl net.ipv4.tcp_ecn=3; ip netns exec receiver sysctl net.ipv4.tcp_ecn=3");
}

#[test]
fn it_backs_off_at_a_timeout() {
    in_guest(|| {
        let (before, after) =
            thresholds_around("true", "tc qdisc replace dev flow0 root netem loss 100%")?;
        assert!(after < before * 6 / 10, "{before}, {after}");
        assert_traced("timeout")
    });
}

#[test]
fn it_traces_a_flood_and_a_queue_apart() {
    in_guest(|| {
        figures(
            "rate = '50mbit'\nrtt = '40ms'\nqueue = '10%'\nduration = '10s'",
            [],
        )?;
        ["flood", "queue"].into_iter().try_for_each(assert_traced)
    });
}

#[test]
fn it_fills_a_lossy_path_without_sack() {
    in_guest(|| {
        shell("sysctl net.ipv4.tcp_sack=0")?;
        let path = "rate = '20mbit'\nrtt = '30ms'\nframe_loss = '0.05%'\nduration = '300s'";
        let [used, resent] = figures(path, [Metric::Utilisation, Metric::RetransmitPercent])?;
        assert!(used > 85.0 && resent < 1.0, "{used}, {resent}");
        Ok(())
    });
}

#[test]
fn a_smaller_mtu_is_no_congestion() {
    in_guest(|| {
        let path =
            "rate = '200mbit'\nrtt = '50ms'\nmtu = 9000\nduration = '7s'\nmeasure_from = '5.5s'";
        let [used] = figures(
            &format!("{path}\nchange = [{{ at = '5s', mtu = 1500 }}]"),
            [Metric::Utilisation],
        )?;
        assert!(
            used > 90.0 && (support::is_bpf() || !reasons()?.contains(&"timeout".to_owned())),
            "{used}"
        );
        Ok(())
    });
}

const WIDE: &str = "rate = '400mbit'\nrtt = '50ms'\nsegs = 8";

/// In a guest: Mbit/s of payload between two times.
fn rate_between(socket: &Socket, clock: Stopwatch, from: f64, until: f64) -> Result<f64> {
    clock.sleep_until(from);
    let before = tcp_info::read(socket)?;
    clock.sleep_until(until);
    let segments = tcp_info::read(socket)?.delivered - before.delivered;
    Ok(f64::from(segments) * f64::from(before.mss) * 8e-6 / (until - from))
}

#[test]
fn it_takes_over_in_mid_connection_and_honours_a_limit_on_the_rate() {
    in_guest(|| {
        support::load(&"htcp_bulk".parse().unwrap())?;
        let (socket, clock) = connect(&plan(&format!("{WIDE}\nframe_loss = '0.05%'"), "cubic"))?;
        send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
        assert!(rate_between(&socket, clock, 3.0, 4.0)? < 50.0);
        socket.set_tcp_congestion(b"htcp_bulk")?;
        assert!(rate_between(&socket, clock, 7.0, 9.0)? > 340.0);
        nix::sys::socket::setsockopt(&*socket, crate::pacing::MaxPacingRate, &(100_000_000 / 8))?;
        support::assert_near(rate_between(&socket, clock, 10.0, 12.0)?, 100.0, 2.0);
        Ok(())
    });
}

#[test]
fn it_finds_the_room_when_a_small_send_buffer_is_lifted() {
    let rate_after = |(algorithm, seed): (String, u64)| {
        let path = b"rate = '1gbit'\nrtt = '167ms'\nqueue = '30%'\nloss = '0.1%'";
        let (socket, clock) =
            connect(&load::parse("test", path)?.plan(&algorithm.parse().unwrap(), seed))?;
        shell("sysctl net.core.wmem_max=200000000")?;
        socket.set_send_buffer_size(1_000_000)?;
        send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
        assert!(rate_between(&socket, clock, 10.0, 15.0)? < 120.0);
        socket.set_send_buffer_size(100_000_000)?;
        rate_between(&socket, clock, 15.0, 30.0)
    };
    support::serve_if_guest(rate_after);
    let [ours, bbr] = ["htcp_bulk", "bbr"].map(|name| {
        let mut rates = [1, 2, 3].map(|seed| {
            support::ask::<f64>(support::lab(), &(name, seed))
                .unwrap()
                .answer
        });
        rates.sort_by(f64::total_cmp);
        rates[1]
    });
    println!("{ours:.0} Mbit/s, and {bbr:.0} with BBR");
    assert!(ours > 0.9 * bbr);
}

/// In a guest: loses the segment with that number, counted from now. There is none with 0.
fn lose_segment(number: u32) -> Result<()> {
    let set = format!("echo 0 >counted; echo {number},1,0,0 >script");
    shell(&format!(
        "modprobe frame_loss; cd /sys/module/frame_loss/parameters; {set}"
    ))
    .map(drop)
}

/// In a guest: the seconds that a reply of so many segments takes, if the `lost`th of them is lost.
fn reply(mut socket: &Socket, segments: usize, lost: u32) -> Result<f64> {
    lose_segment(lost)?;
    let (clock, before) = (Stopwatch::start(), tcp_info::read(socket)?);
    socket.write_all(&vec![0; segments * 1448])?;
    while ((tcp_info::read(socket)?.delivered - before.delivered) as usize) < segments {
        clock.sleep_until(clock.now() + 0.001);
    }
    assert!(lost == 0 || tcp_info::read(socket)?.retransmitted > before.retransmitted);
    Ok(clock.now())
}

#[test]
fn a_first_reply_that_loses_its_tenth_last_segment_keeps_its_window() {
    in_guest(|| {
        let (socket, _) = connect(&plan(WIDE, "htcp_bulk"))?;
        reply(&socket, 600, 591)?;
        let (cwnd, next) = (tcp_info::read(&*socket)?.cwnd, reply(&socket, 600, 0)?);
        assert!(cwnd > 550 && next < 0.11, "{cwnd}, {next}");
        Ok(())
    });
}

#[test]
fn the_15th_segment_after_a_pause_is_lost_and_the_window_stays() {
    in_guest(|| {
        let (socket, clock) = connect(&plan(WIDE, "htcp_bulk"))?;
        reply(&socket, 50_000, 0)?;
        let times = [0, 15].map(|lost| {
            clock.sleep_until(clock.now() + 3.0);
            reply(&socket, 10_000, lost).unwrap()
        });
        assert!(times[1] < 1.1 * times[0] && times[0] < 0.45, "{times:?}");
        Ok(())
    });
}

#[test]
fn the_15th_segment_after_a_timeout_is_lost_and_slow_start_goes_on() {
    in_guest(|| {
        let (socket, clock) = connect(&plan(WIDE, "htcp_bulk"))?;
        send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
        clock.sleep_until(3.0);
        shell("tc qdisc replace dev flow0 root netem loss 100%")?;
        clock.sleep_until(4.0);
        let cut_off = tcp_info::read(&*socket)?;
        let halved = cut_off.ssthresh;
        lose_segment(15)?;
        shell("tc qdisc delete dev flow0 root")?;
        // On a busy host those commands can outlast a timeout, so the time runs from the first ACK.
        while tcp_info::read(&*socket)?.delivered == cut_off.delivered {
            assert!(clock.now() < 30.0, "nothing arrives after the outage");
            clock.sleep_until(clock.now() + 0.01);
        }
        let clock = Stopwatch::start();
        while tcp_info::read(&*socket)?.cwnd < halved {
            let (ssthresh, now) = (tcp_info::read(&*socket)?.ssthresh, clock.now());
            assert!(ssthresh >= halved, "{ssthresh} of {halved} at {now} s");
            assert!(now < 0.9, "slow start has not ended after {now} s");
            clock.sleep_until(now + 0.01);
        }
        shell("test $(cat /sys/module/frame_loss/parameters/counted) -gt 15")?;
        Ok(())
    });
}

#[test]
fn a_window_is_kept_through_a_pause_for_five_minutes() {
    in_guest(|| {
        let (socket, clock) = connect(&plan(WIDE, "htcp_bulk"))?;
        reply(&socket, 50_000, 0)?;
        let window = tcp_info::read(&*socket)?.cwnd;
        for (pause, share) in [(200.0, 1.0), (110.0, 0.5)] {
            clock.sleep_until(clock.now() + pause);
            (&*socket).write_all(&[0])?;
            support::assert_near(
                f64::from(tcp_info::read(&*socket)?.cwnd) / f64::from(window),
                share,
                0.05,
            );
        }
        Ok(())
    });
}

#[test]
fn an_accurate_echo_on_the_ack_that_begins_a_recovery_is_one_backoff() {
    in_guest(|| {
        let text = format!(
            "{WIDE}\nflow = [{{ size = '3MB' }}]\n\
             segment = [{{ number = 400, action = 'drop' }}, {{ number = 403, action = 'mark' }}]"
        );
        let case = load::parse("test", text.replace("segs = 8", "segs = 1").as_bytes())?;
        let algorithm = "htcp_bulk".parse().unwrap();
        support::load(&algorithm)?;
        let accurate =
            "sysctl net.ipv4.tcp_ecn=3; ip netns exec receiver sysctl net.ipv4.tcp_ecn=3";
        let recording =
            emulation::run_with(&case.plan(&algorithm, 0), |_| _ = shell(accurate).unwrap())?;
        let flow = &recording.flows[0];
        let reasons: Vec<&str> = flow.events.iter().map(|it| it.reason.as_str()).collect();
        assert!(support::is_bpf() || reasons == ["mark"], "{reasons:?}");
        assert!(flow.samples.iter().all(|sample| sample.cwnd < 1000));
        Ok(())
    });
}

#[test]
fn it_loses_little_on_a_slow_long_path() {
    in_guest(|| {
        let path = "rate = '0.25mbit'\nrtt = '400ms'\nqueue = '150%'\nduration = '300s'";
        let [used, resent] = figures(path, [Metric::Utilisation, Metric::RetransmitPercent])?;
        // tcp_htcp sends 5.5% again.
        assert!(used > 98.0 && resent < 5.5, "{used}, {resent}");
        Ok(())
    });
}
