// SPDX-License-Identifier: GPL-2.0

//! Traffic that is checked on arrival.

use anyhow::{ensure, Result};
use crc32fast::Hasher;
use rustix::net::{recv, RecvFlags};
use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpStream},
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        Arc, LazyLock, RwLock,
    },
    thread::{self, JoinHandle},
};

/// Its length is prime, so data that is misplaced by whole segments does not match.
static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut noise = vec![0; 65_521];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    noise
});

/// Sends `bytes`, and checks that they arrive as sent.
pub fn transfer(mut from: &TcpStream, mut to: &TcpStream, bytes: usize) -> Result<()> {
    let sent = &NOISE.repeat(bytes.div_ceil(NOISE.len()))[..bytes];
    let mut received = vec![0; bytes];
    thread::scope(|scope| {
        scope.spawn(|| from.write_all(sent).unwrap());
        to.read_exact(&mut received)
    })?;
    ensure!(sent == received, "the data changed on its way");
    Ok(())
}

/// The length and the checksum of what passed one end.
type Digest = (usize, u32);

/// Keeps a connection full until it is told to finish.
pub struct Stream {
    finishing: Arc<AtomicBool>,
    gate: Arc<RwLock<()>>,
    ends: [JoinHandle<io::Result<Digest>>; 2],
}

impl Stream {
    pub fn start(from: &TcpStream, to: &TcpStream) -> Result<Self> {
        let (finishing, gate) = (Arc::new(AtomicBool::new(false)), Arc::new(RwLock::new(())));
        let (mut from, stop) = (from.try_clone()?, Arc::clone(&finishing));
        let sender = thread::spawn(move || {
            let (mut length, mut sum) = (0, Hasher::new());
            while length == 0 || !stop.load(Relaxed) {
                from.write_all(&NOISE)?;
                sum.update(&NOISE);
                length += NOISE.len();
            }
            from.shutdown(Shutdown::Write)?;
            Ok((length, sum.finalize()))
        });
        let (to, wait) = (to.try_clone()?, Arc::clone(&gate));
        let receiver = thread::spawn(move || {
            let (mut length, mut sum, mut buffer) = (0, Hasher::new(), vec![0; 1 << 17]);
            // Waking for each segment would take most of a run's time.
            while let (read @ 1.., _) = recv(&to, &mut buffer[..], RecvFlags::WAITALL)? {
                sum.update(&buffer[..read]);
                length += read;
                drop(wait.read());
            }
            Ok((length, sum.finalize()))
        });
        Ok(Self {
            finishing,
            gate,
            ends: [sender, receiver],
        })
    }

    /// Keeps the receiver from reading while `work` runs.
    pub fn stall<T>(&self, work: impl FnOnce() -> T) -> T {
        let _closed = self.gate.write();
        work()
    }

    /// Waits for the last byte, and fails unless both ends saw the same ones.
    pub fn finish(self) -> Result<()> {
        self.finishing.store(true, Relaxed);
        let [sent, received] = self.ends.map(|end| end.join().unwrap());
        let (sent, received) = (sent?, received?);
        ensure!(sent == received, "sent {sent:?}, but received {received:?}");
        Ok(())
    }
}
