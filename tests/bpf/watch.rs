// SPDX-License-Identifier: GPL-2.0

//! `watch` and `status` see every connection, however short.

use crate::rig::*;
use crate::web::{self, SERVER};
use anyhow::Result;
use std::{
    fs,
    io::{self, Write},
    net::{TcpListener, TcpStream},
    process::{Child, Command},
    thread,
    time::{Duration, Instant},
};
use support::{assert_near, command::json};

const FILE: &str = "/tmp/metrics/watch.prom";

pub struct Watcher(Child);

impl Watcher {
    pub fn start() -> Result<Self> {
        let child = Command::new("htcp-rs")
            .args(["watch", "--textfile", FILE, "--interval", "2"])
            .spawn()?;
        run(&format!(
            "timeout 60 sh -c 'until test -e {FILE}; do sleep 0.1; done'"
        ))?;
        Ok(Self(child))
    }

    fn signal(&self, name: &str) -> Result<()> {
        run(&format!("kill -{name} {}", self.0.id())).map(drop)
    }

    /// Its last metrics.
    pub fn stop(mut self) -> Result<String> {
        thread::sleep(Duration::from_secs(2));
        self.signal("TERM")?;
        assert!(self.0.wait()?.success());
        let metrics = fs::read_to_string(FILE)?;
        fs::remove_file(FILE)?;
        Ok(metrics)
    }
}

/// Of the series that have all of these words.
fn sum(metrics: &str, name: &str, words: &[&str]) -> f64 {
    let lines = metrics.lines().filter(|it| {
        it.starts_with(&format!("htcp_rs_{name}")) && words.iter().all(|word| it.contains(word))
    });
    lines
        .map(|it| it.rsplit(' ').next().unwrap().parse::<f64>().unwrap())
        .sum()
}

fn retransmits_of_the_host() -> Result<f64> {
    let counted =
        run("nstat -asz TcpRetransSegs; ip netns exec clients nstat -asz TcpRetransSegs")?;
    Ok(counted.split_whitespace().flat_map(str::parse::<f64>).sum())
}

fn its_sums_are_those_of_the_traffic() -> Result<()> {
    web::make_path("rate 20mbit loss 0.5%")?;
    in_cgroup("/web", || web::serve(80, 1000))?;
    web::serve(81, 3_000_000)?;
    web::serve(82, 50_000)?;
    run("htcp-rs select htcp_bulk --cgroup /web; htcp-rs select bbr --port 81")?;
    let watcher = Watcher::start()?;
    // The large answers take several intervals.
    let fetch_all = || {
        [(80, 100), (81, 2), (82, 10)]
            .map(|(port, count)| (0..count).for_each(|_| _ = web::fetch(SERVER, port).unwrap()))
    };
    web::among_clients(fetch_all).join().unwrap();
    assert!(web::fetch("::1", 9).is_err());
    let metrics = watcher.stop()?;
    for (labels, connections, bytes) in [
        (
            r#"{algorithm="htcp_bulk",selection="cgroup=/web"}"#,
            100.0,
            100e3,
        ),
        // With the clients' ends, which send nothing.
        (r#"{algorithm="bbr",selection="port=81"}"#, 4.0, 6e6),
        (r#"{algorithm="cubic",selection="none"}"#, 120.0, 500e3),
    ] {
        let of = |name| sum(&metrics, name, &[labels]);
        assert_eq!(
            (of("connections_total"), of("acked_bytes_total")),
            (connections, bytes),
            "{metrics}"
        );
    }
    assert_eq!(
        (
            sum(&metrics, "connections_total", &[]),
            sum(&metrics, "missed_events_total", &[])
        ),
        (224.0, 0.0)
    );
    assert!(retransmits_of_the_host()? > 5.0);
    assert_eq!(
        sum(&metrics, "retransmits_total", &[]),
        retransmits_of_the_host()?
    );
    let mean = |name: &str, algorithm| {
        sum(&metrics, &format!("{name}_sum"), &[algorithm])
            / sum(&metrics, &format!("{name}_count"), &[algorithm])
    };
    assert_near(8.0 * mean("throughput_bytes_per_second", "bbr"), 15e6, 5e6);
    assert!(
        mean("added_delay_seconds", "htcp_bulk") < 0.002
            && mean("added_delay_seconds", "cubic") > 0.002,
        "{metrics}"
    );
    Ok(())
}

#[test]
fn its_sums_are_those_of_the_traffic_on_linux_6_1() {
    with_cgroups("bookworm", "bpf", its_sums_are_those_of_the_traffic);
}

#[test]
fn its_sums_are_those_of_the_traffic_with_the_module() {
    with_cgroups("stock", "module", its_sums_are_those_of_the_traffic);
}

#[test]
fn status_names_the_algorithm_of_a_connection_that_has_ended() {
    with_cgroups("bookworm", "bpf", || {
        web::make_path("rate 20mbit")?;
        web::serve(80, 200_000)?;
        run("htcp-rs select htcp_bulk --port 80")?;
        web::keep_fetching(80, Duration::ZERO);
        let found = json("htcp-rs status")?["connections"].take();
        let ended = found
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["limit"] == "ended" && it["algorithm"] == "htcp_bulk");
        assert!(ended.count() >= 3, "{found}");
        Ok(())
    });
}

/// Makes connections on the loopback at that rate, each of which is two sockets.
fn churn(count: u32, per_second: u32) -> Result<()> {
    let (listener, began) = (TcpListener::bind("127.0.0.1:0")?, Instant::now());
    for done in 0..count {
        let made = TcpStream::connect(listener.local_addr()?)?;
        listener.accept()?.0.write_all(&[0; 500])?;
        io::copy(&mut &made, &mut io::sink())?;
        thread::sleep(
            (Duration::from_secs(done.into()) / per_second).saturating_sub(began.elapsed()),
        );
    }
    assert!(
        began.elapsed().as_secs_f64() < 1.1 * f64::from(count) / f64::from(per_second),
        "{:?}",
        began.elapsed()
    );
    Ok(())
}

/// The guest's one CPU takes a nanosecond for an instruction.
#[test]
fn it_keeps_up_with_ten_thousand_sockets_a_second_and_owns_up_to_what_it_misses() {
    let as_released = |boot: &mut htcp_testbed::host::Boot| {
        let built =
            htcp_common::programs::output(debian("bookworm").script("cli.sh").arg("x86_64"))
                .unwrap();
        (boot.racing, boot.programs) =
            (false, vec![("htcp-rs".to_owned(), built.trim_end().into())]);
    };
    on_with("bookworm", as_released, || {
        prepare_cgroups("bpf")?;
        for rate in [500, 5000] {
            let watcher = Watcher::start()?;
            let figure = |script: &str| -> Result<f64> {
                Ok(run(&format!("cd /proc/{}; {script}", watcher.0.id()))?
                    .trim()
                    .parse()?)
            };
            let before = figure("cut -d' ' -f1 schedstat")?;
            churn(3 * rate, rate)?;
            let share = (figure("cut -d' ' -f1 schedstat")? - before) / 3e9;
            let megabytes = figure("grep VmHWM status | tr -dc 0-9")? / 1e3;
            println!(
                "At {} sockets a second it takes {:.1}% of the CPU and {megabytes:.0} MB.",
                2 * rate,
                100.0 * share
            );
            let metrics = watcher.stop()?;
            assert_eq!(
                sum(&metrics, "connections_total", &["cubic"]),
                f64::from(6 * rate),
                "{metrics}"
            );
            assert!(share < 0.1 && megabytes < 30.0);
        }
        let watcher = Watcher::start()?;
        watcher.signal("STOP")?;
        churn(20_000, 5000)?;
        watcher.signal("CONT")?;
        let metrics = watcher.stop()?;
        // The end of the listener is reported too.
        let missed = sum(&metrics, "missed_events_total", &[]);
        assert!(
            missed > 0.0 && missed + sum(&metrics, "connections_total", &[]) == 40_001.0,
            "{metrics}"
        );
        Ok(())
    });
}

#[test]
fn status_blames_a_cgroups_memory_and_not_the_application() {
    with_cgroups("bookworm", "bpf", || {
        web::make_path("delay 80ms rate 20mbit limit 10000")?;
        run("cd /sys/fs/cgroup; echo +memory >cgroup.subtree_control; mkdir -p tight/app")?;
        let listener = web::among_clients(|| TcpListener::bind("0.0.0.0:80"))
            .join()
            .unwrap()?;
        let mut sender = in_cgroup("/tight/app", || Ok(TcpStream::connect("192.0.2.2:80")?))?;
        // Pressure keeps a buffer from growing. It cannot be had at will, so this stands in for it.
        socket2::SockRef::from(&sender).set_send_buffer_size(40_000)?;
        thread::spawn(move || io::copy(&mut listener.accept()?.0, &mut io::sink()));
        thread::spawn(move || (0..200).try_for_each(|_| sender.write_all(&[0; 100_000])));
        assert!(run("sleep 2; htcp-rs status --cgroup /tight")?.contains("SO_SNDBUF"));
        in_cgroup("/tight/app", || {
            Ok(fs::write("/tmp/held", vec![0; 5_000_000])?)
        })?;
        run("echo 6M >/sys/fs/cgroup/tight/memory.high")?;
        let connection = json("htcp-rs status --cgroup /tight")?["connections"][0].take();
        assert!(
            connection["limit"] == "memory"
                && connection["cure"].to_string().contains("cgroup /tight "),
            "{connection}"
        );
        Ok(())
    });
}
