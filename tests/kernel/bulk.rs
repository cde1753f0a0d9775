// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk` on the wire: what it tolerates, and what it never does.

use anyhow::Result;
use htcp_testbed::{emulation, emulation::tcp_info, metric::Metric, scenario};
use socket2::SockRef;
use std::net::{TcpListener, TcpStream};
use support::{algorithm_of, connect, in_guest, plan, send_during, shell, transfer};

const LOSSY: &str = "rate = '200mbit'\nrtt = '60ms'\nqueue = '30%'\nsegs = 8\nloss = '0.2%'\n";

/// In a guest: a scenario's figures.
fn figures<const N: usize>(text: &str, metrics: [Metric; N]) -> Result<[f64; N]> {
    let plan = plan(text, "htcp_bulk");
    support::load(&plan.flows[0].algorithm)?;
    let (scenario, recording) = (
        scenario::parse("test", text.as_bytes())?,
        emulation::run(&plan)?,
    );
    Ok(metrics.map(|metric| metric.of(&scenario, &recording).unwrap()))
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
        assert!(used > 85.0 && resent < 0.4, "{used}, {resent}");
        if !support::is_bpf() {
            shell("grep -q 'htcp_bulk_congestion: .* beta_milli=1000 .* reason=tolerated ' /sys/kernel/tracing/trace")?;
        }
        Ok(())
    });
}

#[test]
fn it_backs_off_under_loss_above_its_limit() {
    in_guest(|| {
        let text = format!("{LOSSY}duration = '12s'\nmeasure_from = '10s'\nchange = [{{ at = '6s', loss = '4%' }}]");
        let [used] = figures(&text, [Metric::Utilisation])?;
        assert!(used < 30.0, "{used}");
        Ok(())
    });
}

fn stays_under_its_limit(path: &str) {
    in_guest(|| {
        let text = format!("rtt = '50ms'\nsegs = 2\nduration = '24s'\n{path}");
        let [goodput, resent] = figures(&text, [Metric::Goodput, Metric::RetransmitPercent])?;
        assert!(goodput > 65.0 && resent < 1.2, "{goodput}, {resent}");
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
fn thresholds_around(change: &str) -> Result<(u32, u32)> {
    // A lost SYN would otherwise turn ECN off.
    shell("sysctl net.ipv4.tcp_ecn_fallback=0")?;
    let (socket, clock) = connect(&plan(&format!("{LOSSY}ecn = true"), "htcp_bulk"))?;
    send_during(&socket, clock, &[(0.0, f64::INFINITY)]);
    clock.sleep_until(8.0);
    let before = tcp_info::read(&socket)?.ssthresh;
    shell(change)?;
    clock.sleep_until(9.5);
    Ok((before, tcp_info::read(&socket)?.ssthresh))
}

#[test]
fn it_hears_ecn_marks_although_it_is_mostly_in_recovery() {
    in_guest(|| {
        // A few marks in each round trip, on top of the path's loss.
        let marks =
            "tc -n router qdisc replace dev bottleneck parent 1:1 netem limit 1000 loss 2% ecn";
        let (before, after) = thresholds_around(marks)?;
        assert!(after < before / 3, "{before}, {after}");
        Ok(())
    });
}

#[test]
fn it_backs_off_at_a_timeout() {
    in_guest(|| {
        let (before, after) = thresholds_around("tc qdisc replace dev flow0 root netem loss 100%")?;
        assert!(after < before, "{before}, {after}");
        Ok(())
    });
}
