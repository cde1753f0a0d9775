// SPDX-License-Identifier: GPL-2.0

//! Bulk transfers that copy no data, which is what makes fast paths quick to run.

use super::{network, Stopwatch};
use crate::{plan::Plan, scenario::Quiet, units::Time};
use anyhow::{Context, Result};
use socket2::{Domain, SockRef, Socket, Type};
use std::{
    fs::File,
    io::Write,
    mem::MaybeUninit,
    net::{Ipv4Addr, SocketAddr, TcpListener},
    sync::Arc,
    thread::{self, JoinHandle},
};

const SINK_PORT: u16 = 5001;
const FIRST_SENDER_PORT: u16 = 20_000;
const LARGEST_WRITE: usize = 16 << 20;
/// The time between writes in a quiet spell.
const TRICKLE_SECONDS: f64 = 0.1;

/// Discards whatever reaches the receiver.
pub fn start_sink() -> Result<()> {
    let listener = network::within(network::RECEIVER, || {
        Ok(TcpListener::bind((Ipv4Addr::UNSPECIFIED, SINK_PORT))?)
    })?;
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            thread::spawn(move || {
                // MSG_TRUNC never touches the buffer, so its pages are never made.
                let mut buffer: Box<[MaybeUninit<u8>]> = Box::new_uninit_slice(LARGEST_WRITE);
                let socket = SockRef::from(&stream);
                while socket
                    .recv_with_flags(&mut buffer, libc::MSG_TRUNC | libc::MSG_WAITALL)
                    .is_ok_and(|bytes| bytes > 0)
                {}
            });
        }
    });
    Ok(())
}

/// A connection to the sink, by way of the first flow's delay.
pub fn connect(algorithm: &str) -> Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None)?;
    socket.set_tcp_congestion(algorithm.as_bytes())?;
    socket.connect(&SocketAddr::from((network::receiver_address(0), SINK_PORT)).into())?;
    Ok(socket)
}

/// Zeros to send.
pub struct Source {
    file: File,
    bytes: usize,
}

impl Source {
    /// Each write is about 50 ms of `bits_per_second`, so a sender soon sees that time is up.
    pub fn new(bits_per_second: f64) -> Result<Self> {
        let (file, bytes) = (
            tempfile::tempfile()?,
            ((bits_per_second / 160.0) as usize).clamp(1 << 16, LARGEST_WRITE),
        );
        file.set_len(bytes as u64)?;
        Ok(Self { file, bytes })
    }

    pub fn send_until(&self, socket: &Socket, clock: Stopwatch, time: f64) -> Result<()> {
        while clock.now() < time {
            nix::sys::sendfile::sendfile(socket, &self.file, Some(&mut 0), self.bytes)?;
        }
        Ok(())
    }
}

/// One flow of a plan.
pub struct Transfer {
    pub socket: Arc<Socket>,
    pub port: u16,
    sender: JoinHandle<Result<()>>,
}

impl Transfer {
    /// Connects in time to start when the plan says, and sends for its lifetime.
    pub fn start(plan: &Plan, index: usize, clock: Stopwatch) -> Result<Self> {
        let flow = plan.flows[index].clone();
        let port = FIRST_SENDER_PORT + index as u16;
        let socket = Arc::new(Socket::new(Domain::IPV4, Type::STREAM, None)?);
        socket.set_tcp_congestion(flow.algorithm.name.as_bytes())?;
        socket.bind(&SocketAddr::from((Ipv4Addr::UNSPECIFIED, port)).into())?;
        let source = Source::new(
            plan.stages
                .iter()
                .map(|stage| stage.bits_per_second)
                .fold(0.0, f64::max),
        )?;
        let end = flow.start + flow.lifetime.unwrap_or(f64::INFINITY);
        if end.is_finite() {
            // Or it would go on until a full buffer had drained.
            socket.set_tcp_notsent_lowat(source.bytes as u32 / 4)?;
        }
        let (shared, handshake) = (Arc::clone(&socket), plan.stages[0].rtts[index]);
        let sender = thread::spawn(move || {
            clock.sleep_until(flow.start - handshake);
            shared
                .connect(&SocketAddr::from((network::receiver_address(index), SINK_PORT)).into())?;
            if let Some(quiet) = flow.quiet.filter(|quiet| quiet.from.0 < end) {
                source.send_until(&shared, clock, quiet.from.0)?;
                trickle(
                    &shared,
                    clock,
                    Quiet {
                        until: Time(quiet.until.0.min(end)),
                        ..quiet
                    },
                )?;
            }
            source.send_until(&shared, clock, end)
        });
        Ok(Self {
            socket,
            port,
            sender,
        })
    }

    /// Fails if the connection did.
    pub fn check(self) -> Result<()> {
        if !self.sender.is_finished() {
            return Ok(());
        }
        self.sender
            .join()
            .expect("a sender does not panic")
            .with_context(|| format!("the flow from port {}", self.port))
    }
}

fn trickle(mut socket: &Socket, clock: Stopwatch, quiet: Quiet) -> Result<()> {
    let write = vec![
        0;
        quiet
            .rate
            .map_or(0.0, |rate| rate.0 / 8.0 * TRICKLE_SECONDS) as usize
    ];
    while !write.is_empty() && clock.now() + TRICKLE_SECONDS < quiet.until.0 {
        let next = clock.now() + TRICKLE_SECONDS;
        socket.write_all(&write)?;
        clock.sleep_until(next);
    }
    clock.sleep_until(quiet.until.0);
    Ok(())
}
