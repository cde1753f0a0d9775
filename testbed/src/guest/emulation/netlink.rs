// SPDX-License-Identifier: GPL-2.0

//! The two changes to a qdisc that `tc` cannot make: to RED without emptying its queue, and to a
//! delay a thousand times a second.

use anyhow::{ensure, Result};
use netlink_sys::{protocols::NETLINK_ROUTE, Socket, SocketAddr};
use std::io;

const ROOT: u32 = u32::MAX;

/// A way to the qdiscs of the namespace in which it was opened.
pub struct Device {
    socket: Socket,
    index: u32,
}

/// RED's settings, as `struct tc_red_qopt` has them.
pub struct Red {
    pub least_bytes: u32,
    pub most_bytes: u32,
    /// The mean queue moves by one part in 2 to this power for each packet.
    pub weight_log: u8,
    pub probability: f64,
    pub marks: bool,
    /// The time that a packet takes to send, by which the mean decays while the link is idle.
    pub packet_seconds: f64,
}

fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [
        &(4 + value.len() as u16).to_ne_bytes(),
        &kind.to_ne_bytes(),
        value,
    ]
    .concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

impl Device {
    pub fn open(name: &str) -> Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        socket.bind_auto()?;
        Ok(Self {
            socket,
            index: nix::net::if_::if_nametoindex(name)?,
        })
    }

    /// Changes the netem at its root, which drops everything while it is `dark`.
    pub fn set_delay(&self, seconds: f64, limit: u32, dark: bool) -> Result<()> {
        const LATENCY64: u16 = 10;
        let settings = words(&[0, limit, if dark { u32::MAX } else { 0 }, 0, 0, 0]);
        let delay = attribute(LATENCY64, &((seconds * 1e9) as i64).to_ne_bytes());
        self.replace(ROOT, 0, "netem", &[settings, delay].concat())
    }

    /// Puts RED at 2: under 1:1. Its limit is zero, which leaves the queue under it alone.
    pub fn set_red(&self, red: &Red) -> Result<()> {
        const PARAMETERS: u16 = 1;
        const IDLE_TABLE: u16 = 2;
        const PROBABILITY: u16 = 3;
        // The table has the halvings of the mean for each of 256 spans of idleness.
        let halvings_a_microsecond =
            -(1.0 - 0.5_f64.powi(red.weight_log.into())).log2() / (red.packet_seconds * 1e6);
        let span_log = (31.0 / halvings_a_microsecond / 256.0)
            .log2()
            .ceil()
            .clamp(0.0, 31.0);
        let table: Vec<u8> = (0..256)
            .map(|span| {
                (f64::from(span) * span_log.exp2() * halvings_a_microsecond).min(31.0) as u8
            })
            .collect();
        let mut parameters = words(&[0, red.least_bytes, red.most_bytes]);
        parameters.extend([red.weight_log, 0, span_log as u8, red.marks.into()]);
        let options = [
            attribute(PARAMETERS, &parameters),
            attribute(IDLE_TABLE, &table),
            attribute(
                PROBABILITY,
                &words(&[(red.probability * f64::from(u32::MAX)) as u32]),
            ),
        ];
        self.replace(0x1_0001, 0x2_0000, "red", &options.concat())
    }

    fn replace(&self, parent: u32, handle: u32, kind: &str, options: &[u8]) -> Result<()> {
        let flags =
            libc::NLM_F_REQUEST | libc::NLM_F_ACK | libc::NLM_F_CREATE | libc::NLM_F_REPLACE;
        let body = [
            words(&[0, self.index, handle, parent, 0]),
            attribute(libc::TCA_KIND, format!("{kind}\0").as_bytes()),
            attribute(libc::TCA_OPTIONS, options),
        ]
        .concat();
        let head = words(&[
            16 + body.len() as u32,
            u32::from(libc::RTM_NEWQDISC) | ((flags as u32) << 16),
            0,
            0,
        ]);
        self.socket
            .send_to(&[head, body].concat(), &SocketAddr::new(0, 0), 0)?;
        let mut answer = Vec::with_capacity(1024);
        self.socket.recv(&mut answer, 0)?;
        let error = i32::from_ne_bytes(answer[16..20].try_into()?);
        ensure!(
            error == 0,
            "setting {kind}: {}",
            io::Error::from_raw_os_error(-error)
        );
        Ok(())
    }
}
