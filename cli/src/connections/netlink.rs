// SPDX-License-Identifier: GPL-2.0

//! Asks the kernel for its TCP sockets, by `sock_diag`.

use crate::text::failure;
use anyhow::{bail, Result};
use netlink_packet_core::{NetlinkMessage, NetlinkPayload, NLM_F_DUMP, NLM_F_REQUEST};
use netlink_packet_sock_diag::inet::nlas::{MemInfo, Nla, TcpInfo};
use netlink_packet_sock_diag::inet::{
    ExtensionFlags, InetRequest, InetResponse, SocketId, StateFlags,
};
use netlink_packet_sock_diag::{SockDiagMessage, AF_INET, AF_INET6, IPPROTO_TCP};
use netlink_sys::{protocols::NETLINK_SOCK_DIAG, Socket};
use std::{collections::BTreeMap, io, net::SocketAddr, time::Instant};

/// A socket at one moment.
pub struct Look {
    pub at: Instant,
    pub src: SocketAddr,
    pub dest: SocketAddr,
    pub inode: u64,
    pub algorithm: String,
    pub tcp: TcpInfo,
    pub memory: MemInfo,
}

/// No two sockets ever have the same one.
pub type Cookie = [u8; 8];

impl Look {
    fn of(response: InetResponse) -> Option<(Cookie, Self)> {
        let (mut algorithm, mut tcp, mut memory) = (None, None, None);
        for attribute in response.nlas {
            match attribute {
                Nla::Congestion(name) => algorithm = Some(name),
                Nla::TcpInfo(info) => tcp = Some(info),
                Nla::MemInfo(info) => memory = Some(info),
                _ => {}
            }
        }
        let id = response.header.socket_id;
        let look = Self {
            at: Instant::now(),
            src: SocketAddr::new(id.source_address.to_canonical(), id.source_port),
            dest: SocketAddr::new(id.destination_address.to_canonical(), id.destination_port),
            inode: response.header.inode.into(),
            algorithm: algorithm?,
            tcp: tcp?,
            memory: memory?,
        };
        Some((id.cookie, look))
    }

    /// How fast a counter has risen since `then`.
    pub fn per_second(&self, then: &Self, counter: fn(&TcpInfo) -> u64) -> f64 {
        counter(&self.tcp).saturating_sub(counter(&then.tcp)) as f64
            / (self.at - then.at).as_secs_f64()
    }

    /// Whether the smoothed RTT is further above the least than timers and its own noise explain.
    pub fn shows_queue(&self) -> bool {
        let least = self.min_rtt_us().unwrap_or(self.tcp.rtt);
        self.tcp.rtt.saturating_sub(least)
            > (least / 32).max(500) + self.tcp.rttvar.saturating_mul(3)
    }

    /// Without GSO the kernel counts none of a writer's waits, but stops it within a segment and its
    /// overhead of the buffer's size. With GSO one write can go far past that size and never wait.
    pub fn stops_writer(&self) -> bool {
        let excess = self
            .memory
            .send_queue
            .checked_sub(self.memory.send_queue_max);
        excess.is_some_and(|excess| excess < 2 * self.tcp.snd_mss)
    }

    /// The kernel's least RTT of the last five minutes, once it has one.
    pub fn min_rtt_us(&self) -> Option<u32> {
        Some(self.tcp.min_rtt).filter(|&rtt| rtt != u32::MAX)
    }
}

/// Every socket of the calling thread's namespace that may still have data to send.
pub fn look() -> Result<BTreeMap<Cookie, Look>> {
    let mut looks = BTreeMap::new();
    for (family, socket_id) in [
        (AF_INET, SocketId::new_v4()),
        (AF_INET6, SocketId::new_v6()),
    ] {
        let request = InetRequest {
            family,
            protocol: IPPROTO_TCP,
            extensions: ExtensionFlags::INFO | ExtensionFlags::CONG | ExtensionFlags::SKMEMINFO,
            states: StateFlags::ESTABLISHED
                | StateFlags::CLOSE_WAIT
                | StateFlags::FIN_WAIT1
                | StateFlags::LAST_ACK,
            socket_id,
        };
        dump(request, |response| looks.extend(Look::of(response))).map_err(|error| {
            let cause = format!("the kernel does not list its sockets: {error:#}");
            failure(cause, "run 'sudo modprobe tcp_diag'")
        })?;
    }
    Ok(looks)
}

fn dump(request: InetRequest, mut each: impl FnMut(InetResponse)) -> Result<()> {
    let mut socket = Socket::new(NETLINK_SOCK_DIAG)?;
    socket.bind_auto()?;
    let mut message = NetlinkMessage::from(SockDiagMessage::InetRequest(request));
    message.header.flags = NLM_F_REQUEST | NLM_F_DUMP;
    message.finalize();
    let mut bytes = vec![0; message.buffer_len()];
    message.serialize(&mut bytes);
    socket.send_to(&bytes, &netlink_sys::SocketAddr::new(0, 0), 0)?;
    loop {
        let (datagram, _) = socket.recv_from_full()?;
        let mut rest = &datagram[..];
        while !rest.is_empty() {
            let reply = NetlinkMessage::<SockDiagMessage>::deserialize(rest)?;
            rest = rest
                .get((reply.header.length as usize).next_multiple_of(4)..)
                .unwrap_or_default();
            match reply.payload {
                NetlinkPayload::InnerMessage(SockDiagMessage::InetResponse(response)) => {
                    each(*response)
                }
                NetlinkPayload::Done(done) if done.code == 0 => return Ok(()),
                NetlinkPayload::Done(done) => bail!(io::Error::from_raw_os_error(-done.code)),
                NetlinkPayload::Error(error) => bail!(error.to_io()),
                _ => {}
            }
        }
    }
}
