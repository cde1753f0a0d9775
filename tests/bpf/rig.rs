// SPDX-License-Identifier: GPL-2.0

//! Guests that have the command, and ways to use it there.

use anyhow::{ensure, Context, Result};
use htcp_testbed::{
    guest::init,
    host::{Boot, Lab},
};
use serde_json::Value;
use socket2::{Domain, Socket, Type};
use std::{
    fs,
    io::{BufRead, BufReader},
    net::{TcpListener, TcpStream},
    os::unix::fs::PermissionsExt,
    process::{Child, Command, Stdio},
    sync::mpsc::{channel, Receiver},
    thread,
    time::Duration,
};
pub use support::command::{refused, run, status, AS_NOBODY};
use support::{shell, Stream};

/// A kernel, with Debian 12's programs and no compiler.
pub fn debian(kernel: &str) -> Lab {
    let lab = Lab::prepare(kernel).unwrap();
    let root = if lab.is_arm64() { "arm64" } else { "bookworm" };
    Lab {
        root: lab.other_root(root).unwrap(),
        ..lab
    }
}

/// Runs `body` in a guest that has the command.
pub fn on(kernel: &str, options: &[&str], body: impl FnOnce() -> Result<()>) {
    let options = options.iter().map(|&option| option.to_owned());
    on_with(kernel, |boot| boot.kernel_options.extend(options), body);
}

/// As [`on`], where `prepare` adds to what the guest gets.
pub fn on_with(kernel: &str, prepare: impl FnOnce(&mut Boot), body: impl FnOnce() -> Result<()>) {
    if init::is_guest() {
        init::serve(|()| body());
    }
    let lab = debian(kernel);
    let mut boot = support::with_command(&lab).unwrap();
    if lab.is_arm64() {
        boot.init = Some(built_for_arm64(&lab));
    }
    prepare(&mut boot);
    let outcome = boot.run::<()>(&());
    print!(
        "{}",
        outcome.unwrap_or_else(|error| panic!("{error:#}")).output
    );
    println!("Linux {} passed", lab.release);
}

/// As [`on`], in virtual time and with cgroups, an `/etc/htcp-rs` that can be written, and the algorithms loaded.
pub fn with_cgroups(kernel: &str, backend: &str, body: impl FnOnce() -> Result<()>) {
    on_with(
        kernel,
        |boot| boot.racing = false,
        || prepare_cgroups(backend).and_then(|()| body()),
    );
}

pub fn prepare_cgroups(backend: &str) -> Result<()> {
    run(&format!(
        "mount -t cgroup2 none /sys/fs/cgroup; cp -a /etc /tmp/etc; mount --bind /tmp/etc /etc
         ip link set lo up; htcp-rs load --backend {backend}"
    ))
    .map(drop)
}

/// The sockets that `work` makes are in this cgroup, which is made if need be.
pub fn in_cgroup<T>(path: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let enter = |path: &str| fs::write(format!("/sys/fs/cgroup{path}/cgroup.procs"), "0");
    fs::create_dir_all(format!("/sys/fs/cgroup{path}"))?;
    enter(path)?;
    let done = work();
    enter("")?;
    done
}

pub fn algorithm_of(stream: &TcpStream) -> String {
    let name = socket2::SockRef::from(stream).tcp_congestion().unwrap();
    String::from_utf8(name)
        .unwrap()
        .trim_end_matches('\0')
        .to_owned()
}

fn built_for_arm64(lab: &Lab) -> std::path::PathBuf {
    let build = "--arm64 test --locked --package kernel-tests --test bpf --no-run --message-format=json-render-diagnostics";
    let said =
        htcp_common::programs::output(lab.script("cargo.sh").args(build.split(' '))).unwrap();
    let mut messages = said
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let built = messages
        .find(|message| message["executable"].is_string())
        .unwrap();
    lab.cache.join(
        built["executable"]
            .as_str()
            .unwrap()
            .strip_prefix("/cache/")
            .unwrap(),
    )
}

/// `net.ipv4.tcp_WHICH_congestion_control`, or the default.
pub fn setting(which: &str) -> String {
    let text = fs::read_to_string(format!("/proc/sys/net/ipv4/tcp_{which}congestion_control"));
    text.unwrap().trim().to_owned()
}

/// The kernel frees what is let go of only after a while.
pub fn assert_nothing_is_loaded() {
    let has_ours = |text: &str| ["htcp_", "taimd_"].iter().any(|name| text.contains(name));
    assert!(!has_ours(&setting("available_")));
    let is_clear = |_| {
        thread::sleep(Duration::from_millis(500));
        !has_ours(&shell("bpftool prog show; bpftool map show").unwrap())
    };
    assert!((0..120).any(is_clear));
}

/// A copy of the command with some bytes changed wherever they are, as another build would be.
pub fn patched(name: &str, from: &[u8], to: &[u8]) -> Result<()> {
    patched_in_places(name, &[(from, to)])
}

pub fn patched_in_places(name: &str, changes: &[(&[u8], &[u8])]) -> Result<()> {
    let mut program = fs::read("/run/bin/htcp-rs")?;
    for &(from, to) in changes {
        let places: Vec<usize> = memchr::memmem::find_iter(&program, from).collect();
        ensure!(!places.is_empty() && from.len() == to.len());
        for at in places {
            program[at..at + to.len()].copy_from_slice(to);
        }
    }
    let path = format!("/run/bin/{name}");
    fs::write(&path, program)?;
    Ok(fs::set_permissions(
        path,
        fs::Permissions::from_mode(0o755),
    )?)
}

/// A copy of the kernel's BTF in which some names are spoilt, and the words that run a command with it.
pub fn with_btf_lacking(names: &[&str]) -> Result<&'static str> {
    let mut btf = fs::read("/sys/kernel/btf/vmlinux")?;
    for name in names {
        let whole = format!("\0{name}\0");
        let at = btf
            .windows(whole.len())
            .position(|it| it == whole.as_bytes());
        btf[at.with_context(|| format!("the BTF has no {name}"))? + 1] = b'X';
    }
    fs::write("/tmp/btf", btf)?;
    Ok(r#"unshare -m sh -ec 'mount --bind /tmp/btf /sys/kernel/btf/vmlinux; "$@"' -"#)
}

/// Makes the loopback a path whose queue overflows every second or two.
pub fn narrow_loopback() -> Result<()> {
    run("ip link set lo mtu 1500; tc qdisc add dev lo root netem delay 10ms rate 4mbit limit 20")
        .map(drop)
}

/// Both ends of a connection. Without a name the sender has the default.
pub fn pair(host: &str, algorithm: Option<&str>) -> Result<(TcpStream, TcpStream)> {
    let listener = TcpListener::bind((host, 0))?;
    let address = listener.local_addr()?;
    let sender = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    algorithm
        .iter()
        .try_for_each(|name| sender.set_tcp_congestion(name.as_bytes()))?;
    sender.connect(&address.into())?;
    Ok((sender.into(), listener.accept()?.0))
}

/// Traffic with a checksum.
pub struct Flow {
    /// As the command prints it.
    pub src: String,
    pub stream: Stream,
}

impl Flow {
    pub fn start(host: &str, algorithm: Option<&str>) -> Result<Self> {
        let (sender, receiver) = pair(host, algorithm)?;
        socket2::SockRef::from(&sender).set_send_buffer_size(100_000)?;
        Ok(Self {
            src: sender.local_addr()?.to_string(),
            stream: Stream::start(&sender, &receiver)?,
        })
    }
}

/// A running `htcp-rs trace --json`.
pub struct Tracer {
    process: Child,
    events: Receiver<Value>,
}

impl Tracer {
    pub fn start() -> Result<Self> {
        let mut command = Command::new("htcp-rs");
        let mut process = command
            .args(["trace", "--json"])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        let mut said = String::new();
        BufReader::new(process.stderr.take().unwrap()).read_line(&mut said)?;
        ensure!(said.starts_with("Tracing"), "{said}");
        let (lines, (sender, events)) = (
            BufReader::new(process.stdout.take().unwrap()).lines(),
            channel(),
        );
        thread::spawn(move || {
            lines.for_each(|line| _ = sender.send(serde_json::from_str(&line.unwrap()).unwrap()))
        });
        Ok(Self { process, events })
    }

    /// Waits for an event of `flow` with that reason.
    pub fn expect(&self, flow: &Flow, reason: &str) -> Result<Value> {
        for _ in 0..300 {
            let event = self.events.recv_timeout(Duration::from_secs(90))?;
            if event["src"] == flow.src && event["reason"] == reason {
                println!("{event}");
                return Ok(event);
            }
        }
        anyhow::bail!("{} had no event for the reason {reason}", flow.src)
    }

    pub fn stop(mut self) -> Result<()> {
        run(&format!("kill -INT {}", self.process.id()))?;
        ensure!(self.process.wait()?.success());
        Ok(())
    }
}

/// A closed socket holds its module until its last segments are acknowledged.
pub fn unload_when_unused() -> Result<()> {
    run("timeout 120 sh -c 'until htcp-rs unload; do sleep 0.5; done'").map(drop)
}
