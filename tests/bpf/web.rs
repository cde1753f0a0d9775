// SPDX-License-Identifier: GPL-2.0

//! A web server on this host, and its clients behind an emulated path.

use crate::rig::run;
use anyhow::Result;
use nix::sched::{setns, CloneFlags};
use std::{
    fs::File,
    io::{self, Read, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::Duration,
};

pub const SERVER: &str = "192.0.2.1";

/// `netem` is for the server's side, and the way back takes 20 ms.
pub fn make_path(netem: &str) -> Result<()> {
    run(&format!(
        "ip netns add clients; ip link add near type veth peer name far netns clients
         ip address add {SERVER}/24 dev near; ip -n clients address add 192.0.2.2/24 dev far
         ip link set near up gso_max_segs 1; ip -n clients link set far up
         tc qdisc add dev near root netem {netem}; tc -n clients qdisc add dev far root netem delay 20ms limit 100000"
    ))
    .map(drop)
}

/// Answers each connection with so many bytes, and closes it at once, as a web server does.
pub fn serve(port: u16, bytes: u64) -> Result<()> {
    let listener = TcpListener::bind(("::", port))?;
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            thread::spawn(move || {
                let block = [0; 1 << 16];
                (0..bytes).step_by(block.len()).try_for_each(|sent| {
                    stream.write_all(&block[..block.len().min((bytes - sent) as usize)])
                })
            });
        }
    });
    Ok(())
}

pub fn fetch(host: &str, port: u16) -> Result<u64> {
    let mut stream = TcpStream::connect((host, port))?.take(u64::MAX);
    Ok(io::copy(&mut stream, &mut io::sink())?)
}

pub fn among_clients<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> thread::JoinHandle<T> {
    thread::spawn(|| {
        setns(
            File::open("/run/netns/clients").unwrap(),
            CloneFlags::CLONE_NEWNET,
        )
        .unwrap();
        work()
    })
}

/// One client that fetches for ever, with a pause after each answer.
pub fn keep_fetching(port: u16, pause: Duration) {
    among_clients(move || loop {
        fetch(SERVER, port).unwrap();
        thread::sleep(pause);
    });
}
