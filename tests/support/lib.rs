// SPDX-License-Identifier: GPL-2.0

use anyhow::{ensure, Result};
use htcp_testbed::{
    algorithm::Algorithm,
    command,
    emulation::{self, network, traffic, Stopwatch},
    guest::{self, Boot, Lab, Outcome},
    plan::Plan,
    scenario,
};
use socket2::{SockRef, Socket};
use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    process::Command,
    sync::{Arc, OnceLock},
    thread,
    time::Duration,
};

pub const PARAMETERS: &str = "/sys/module/tcp_htcp_rs/parameters";

pub fn lab() -> &'static Lab {
    static LAB: OnceLock<Lab> = OnceLock::new();
    LAB.get_or_init(|| Lab::prepare("uml").unwrap())
}

/// Runs `body` in a new guest, by running the calling test again there.
pub fn try_in_guest(body: impl FnOnce() -> Result<()>) -> Result<Outcome<()>> {
    if guest::is_guest() {
        guest::serve(|()| body());
    }
    let test = thread::current().name().unwrap().to_owned();
    let arguments = vec!["--exact".to_owned(), test, "--nocapture".to_owned()];
    Boot {
        arguments,
        patience: Duration::from_secs(300),
        ..Boot::new(lab())
    }
    .run(&())
}

pub fn in_guest(body: impl FnOnce() -> Result<()>) -> Outcome<()> {
    let outcome = try_in_guest(body).unwrap_or_else(|error| panic!("{error:#}"));
    print!("{}", outcome.output);
    outcome
}

pub fn shell(script: &str) -> Result<String> {
    command::output(Command::new("bash").args(["-e", "-o", "pipefail", "-c", script]))
}

pub fn is_loaded() -> bool {
    fs::exists(PARAMETERS).unwrap()
}

pub fn algorithm_of(socket: &impl std::os::fd::AsFd) -> String {
    let name = SockRef::from(socket).tcp_congestion().unwrap();
    String::from_utf8(name)
        .unwrap()
        .trim_end_matches('\0')
        .to_owned()
}

/// Sends a megabyte and checks that it arrives as sent.
pub fn transfer(mut from: &TcpStream, mut to: &TcpStream) -> Result<()> {
    let sent: Vec<u8> = (0..1_000_000u32).map(|index| (index % 251) as u8).collect();
    let mut received = vec![0; sent.len()];
    thread::scope(|scope| {
        scope.spawn(|| from.write_all(&sent).unwrap());
        to.read_exact(&mut received)
    })?;
    ensure!(sent == received, "the data changed on its way");
    Ok(())
}

pub fn plan(scenario: &str, algorithm: &str) -> Plan {
    scenario::parse("test", scenario.as_bytes())
        .unwrap()
        .plan(&algorithm.parse::<Algorithm>().unwrap(), 0)
}

/// Builds a plan's path, and connects its first flow without sending anything.
pub fn connect(plan: &Plan) -> Result<(Arc<Socket>, Stopwatch)> {
    emulation::load(&plan.flows[0].algorithm)?;
    let path = network::Network::build(plan)?;
    traffic::start_sink()?;
    let socket = traffic::connect(&plan.flows[0].algorithm.name)?;
    let clock = Stopwatch::start();
    path.follow_stages(clock);
    Ok((Arc::new(socket), clock))
}

/// Keeps the socket full during each of some spans of time.
pub fn send_during(socket: &Arc<Socket>, clock: Stopwatch, spans: &[(f64, f64)]) {
    let (socket, spans, source) = (
        Arc::clone(socket),
        spans.to_vec(),
        traffic::Source::new(1e8).unwrap(),
    );
    thread::spawn(move || {
        for (from, until) in spans {
            clock.sleep_until(from);
            source.send_until(&socket, clock, until).unwrap();
        }
    });
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

#[test]
fn a_kernel_warning_fails_a_test() {
    let error = try_in_guest(|| Ok(fs::write("/dev/kmsg", "<4>on purpose\n")?))
        .err()
        .unwrap();
    assert!(error.to_string().contains("the kernel warned"), "{error}");
}

#[test]
fn a_failed_check_in_a_guest_fails_a_test() {
    let error = try_in_guest(|| panic!("on purpose")).err().unwrap();
    assert!(error.to_string().contains("on purpose"), "{error}");
}
