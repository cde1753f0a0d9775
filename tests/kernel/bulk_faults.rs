// SPDX-License-Identifier: GPL-2.0

//! No passing fault leaves `htcp_bulk` slow, and no rival leaves its queue long.

use anyhow::Result;
use htcp_testbed::{
    config::{algorithm::Algorithm, metric::Metric},
    guest::emulation,
    plan::load,
    recording::Recording,
};
use std::{env, ops::RangeInclusive, thread};
use support::{ask, lab, serve_if_guest, shell};

/// A scenario, the algorithm, and commands with the times at which to run them. Before 0, no flow has begun.
type Case = (String, String, Vec<(f64, String)>);

pub(super) fn record((text, algorithm, commands): Case) -> Result<Recording> {
    let algorithm = algorithm.parse().unwrap();
    support::load(&algorithm)?;
    // The parameters are set by now, and a plan could set them only in a module.
    let plan = load::parse("test", text.as_bytes())?.plan(&Algorithm::named(&algorithm.name), 1);
    emulation::run_with(&plan, |clock| {
        let (before, later): (Vec<_>, Vec<_>) =
            commands.into_iter().partition(|(time, _)| *time < 0.0);
        before
            .iter()
            .for_each(|(_, command)| _ = shell(command).unwrap());
        thread::spawn(move || {
            for (time, command) in later {
                clock.sleep_until(time);
                shell(&command).unwrap();
            }
        });
    })
}

fn figure(metric: Metric, text: &str, algorithm: &str, commands: &[(f64, String)]) -> f64 {
    let recording = ask(lab(), &(text, algorithm, commands)).unwrap().answer;
    let scenario = load::parse("test", text.as_bytes()).unwrap();
    metric.of_run(&scenario, 1, &recording).unwrap()
}

/// netem on the sender's link makes that share of packets late, for a time.
pub(super) fn reordering(percent: f64, by_ms: f64, from: f64, until: f64) -> Vec<(f64, String)> {
    let begin = format!(
        "tc qdisc add dev flow0 root netem limit 100000 delay {by_ms}ms reorder {}%",
        100.0 - percent
    );
    vec![
        (from, begin),
        (
            until,
            "tc qdisc change dev flow0 root netem limit 100000 delay 0ms".to_owned(),
        ),
    ]
}

/// The first eight, unless that variable says `FIRST-LAST`.
pub(super) fn seeds(variable: &str) -> RangeInclusive<u64> {
    let seeds = env::var(variable).unwrap_or("1-8".to_owned());
    let (first, last) = seeds.split_once('-').unwrap();
    first.parse().unwrap()..=last.parse().unwrap()
}

/// Each call draws a number between its two arguments.
pub(super) fn log_uniform(seed: u64) -> impl FnMut(f64, f64) -> f64 {
    let mut dice = fastrand::Rng::with_seed(seed);
    move |least, most| least * (most / least).powf(dice.f64())
}

/// `HTCP_FAULTS=FIRST-LAST` draws other paths.
#[test]
fn the_rate_is_back_soon_after_a_fault_on_a_lossy_path() {
    serve_if_guest(record);
    let mut slow = Vec::new();
    for seed in seeds("HTCP_FAULTS") {
        let mut between = log_uniform(seed);
        let (rate, rtt, loss) = (between(20.0, 200.0), between(8.0, 80.0), between(0.01, 0.5));
        let (buffer, length, size) = (between(0.2, 3.0), between(0.3, 4.0), between(1.1, 2.5));
        let mut text = format!(
            "rate = '{rate:.0}mbit'\nrtt = '{rtt:.0}ms'\nbuffer = '{buffer:.2}bdp'\nframe_loss = '{loss:.3}%'\n\
             segs = {}\nduration = '24s'\nmeasure_from = '18s'\n",
            (rate / 30.0).ceil()
        );
        let mut commands = Vec::new();
        match seed % 4 {
            0 => text += &format!("change = [{{ at = '4s', rtt = '{:.0}ms' }}]", rtt * size),
            1 => commands = reordering(12.0 * size, rtt / 2.0, 4.0, 4.0 + length),
            2 => {
                text += &format!(
                    "outage = [{{ from = '4s', until = '{:.1}s' }}]",
                    4.0 + length
                )
            }
            _ => text += "mtu = 3000\nchange = [{ at = '4s', mtu = 1500 }]",
        }
        let used = figure(Metric::Utilisation, &text, "htcp_bulk", &commands);
        println!("{seed}: {used:.1}");
        // A flow that backs off to 0.8 or 0.9 of the pipe averages more than this in any buffer.
        slow.extend((used < 80.0).then(|| format!("seed {seed} used {used:.0}% of\n{text}")));
    }
    assert!(slow.is_empty(), "{}", slow.join("\n\n"));
}

#[test]
fn reordering_at_the_start_is_forgotten() {
    serve_if_guest(record);
    let text = "rate = '100mbit'\nrtt = '10ms'\nbuffer = '12pkt'\nframe_loss = '0.2%'\nduration = '15s'\nmeasure_from = '10s'";
    let used = figure(
        Metric::Utilisation,
        text,
        "htcp_bulk",
        &reordering(30.0, 5.0, 0.0, 5.0),
    );
    assert!(used > 88.0, "{used}");
}

/// After the timeouts Linux suspects a black hole and lowers the MSS, and probes then raise it again.
#[test]
fn an_mtu_probe_does_not_multiply_the_window() {
    serve_if_guest(record);
    let text = "rate = '200mbit'\nrtt = '50ms'\nbuffer = '50%'\nmtu = 9000\nduration = '30s'\noutage = [{ from = '5s', until = '15s' }]";
    // With a real card's limit on segments, data that was queued under a small MSS leaves in the larger one.
    let probing = [(
        -1.0,
        "sysctl net.ipv4.tcp_mtu_probing=1; ip link set flow0 gso_max_segs 65535",
    )];
    let recording: Recording = ask(lab(), &(text, "htcp_bulk", probing)).unwrap().answer;
    let samples = &recording.flows[0].samples;
    let resent = |pair: &[_]| {
        let [before, now]: [htcp_testbed::recording::Sample; 2] = pair.try_into().unwrap();
        (now.retransmitted - before.retransmitted) * u64::from(now.mss.max(before.mss))
    };
    let megabytes = samples.windows(2).map(resent).sum::<u64>() as f64 / 1e6;
    let least = samples[50..].iter().map(|it| it.mss).min().unwrap();
    println!("{megabytes} MB");
    assert!(
        least < 2000 && samples.last().unwrap().mss > 8000 && megabytes < 6.0,
        "{least}, {megabytes}"
    );
}

#[test]
fn a_higher_tolerance_fills_a_path_that_loses_five_percent() {
    serve_if_guest(record);
    let text = "rate = '50mbit'\nrtt = '150ms'\nframe_loss = '5%'\nduration = '30s'";
    let [usual, raised] = ["htcp_bulk", "htcp_bulk:bulk_loss_tolerance_milli=125"]
        .map(|it| figure(Metric::Utilisation, text, it, &[]));
    println!("{usual}, {raised}");
    assert!(usual < 30.0 && raised > 78.0, "{usual}, {raised}");
}

#[test]
fn the_queue_is_short_again_within_30_s_of_a_rivals_leaving() {
    serve_if_guest(record);
    for (rtt, rival_first) in [(20.0, false), (150.0, true)] {
        let starts = if rival_first {
            ["3s", "0s"]
        } else {
            ["0s", "3s"]
        };
        let text = format!(
            "rate = '20mbit'\nrtt = '{rtt}ms'\nbuffer = '6bdp'\nduration = '80s'\nmeasure_from = '70s'\n\
             flow = [{{ start = '{}' }}, {{ algorithm = 'cubic', start = '{}', lifetime = '37s' }}]",
            starts[0], starts[1]
        );
        let added = figure(Metric::AddedDelay, &text, "htcp_bulk", &[]);
        assert!(added < rtt / 2.0, "{added} ms on {rtt}");
    }
}

/// The flow's own queue then lies on top of the longer route, so that each drain moves the RTT.
#[test]
fn a_route_that_grew_beside_a_rival_is_found_once_that_has_left() {
    serve_if_guest(record);
    for (from, to, bytes) in [(10, 40, 125_000), (20, 60, 200_000), (5, 50, 100_000)] {
        let text = format!(
            "rate = '40mbit'\nrtt = '{from}ms'\nbuffer = '{bytes}B'\nsegs = 2\nduration = '60s'\nmeasure_from = '45s'\n\
             change = [{{ at = '5s', rtt = '{to}ms' }}]\n\
             flow = [{{ start = '0s' }}, {{ algorithm = 'cubic', start = '1s', lifetime = '14s' }}]"
        );
        let used = figure(Metric::Utilisation, &text, "htcp_bulk", &[]);
        assert!(used > 98.0, "{used}% from {from} to {to} ms");
    }
}
