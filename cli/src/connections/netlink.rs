// SPDX-License-Identifier: GPL-2.0

//! Asks the kernel for its TCP sockets, and hears of those that end, by `sock_diag`.

use crate::{selection::Filter, system::cgroups::Cgroups, text::failure};
use anyhow::Result;
use htcp_common::netlink::{attribute, encoded, Netlink};
use netlink_packet_sock_diag::inet::nlas::{MemInfo, MemInfoBuffer, Nla, TcpInfo};
use netlink_packet_sock_diag::inet::{
    ExtensionFlags, InetRequest, InetResponse, InetResponseBuffer, SocketId, StateFlags,
};
use netlink_packet_sock_diag::{AF_INET, AF_INET6, IPPROTO_TCP, SOCK_DIAG_BY_FAMILY};
use netlink_packet_utils::Parseable;
use nix::libc::{self, NETLINK_SOCK_DIAG};
use nix::sys::socket::{setsockopt, sockopt};
use std::os::fd::{AsFd, AsRawFd};
use std::{collections::BTreeMap, net::SocketAddr, time::Instant};

/// In place of an algorithm that the kernel does not name.
pub const UNKNOWN: &str = "unknown";

/// The size of `struct inet_diag_msg`.
const HEADER: usize = 72;
const INET_DIAG_CGROUP_ID: u16 = 21;
/// `SKNLGRP_INET_TCP_DESTROY` and `SKNLGRP_INET6_TCP_DESTROY`.
const GROUPS: [u32; 2] = [1, 3];
/// The kernel doubles it, and then it holds over 20,000 reports.
const QUEUE_BYTES: usize = 16 << 20;

/// A socket at one moment.
#[derive(Clone)]
pub struct Look {
    pub cookie: Cookie,
    pub at: Instant,
    /// When it was first looked at.
    pub first_seen: Instant,
    pub src: SocketAddr,
    pub dest: SocketAddr,
    pub inode: u64,
    /// The number of its cgroup, or 0.
    pub cgroup: u64,
    /// The index of the device that it is bound to, or 0.
    pub device: u32,
    pub algorithm: String,
    pub tcp: TcpInfo,
    pub memory: MemInfo,
}

/// No two sockets ever have the same one.
pub type Cookie = [u8; 8];

impl Look {
    /// There is none for what was never a connection, or is only in TIME-WAIT.
    fn parse(body: &[u8]) -> Result<Option<Self>> {
        let response = InetResponse::parse(&InetResponseBuffer::new_checked(&body)?)?;
        let (mut algorithm, mut tcp, mut memory) = (None, None, None);
        for attribute in response.nlas {
            match attribute {
                Nla::Congestion(name) => algorithm = Some(name),
                Nla::TcpInfo(info) => tcp = Some(info),
                Nla::MemInfo(info) => memory = Some(info),
                _ => {}
            }
        }
        let Some(tcp) = tcp
            .filter(|it| it.min_rtt != u32::MAX || it.bytes_acked != 0 || it.bytes_received != 0)
        else {
            return Ok(None);
        };
        let cgroup = attribute(body, HEADER, INET_DIAG_CGROUP_ID).and_then(<[u8]>::first_chunk);
        let (id, at) = (response.header.socket_id, Instant::now());
        Ok(Some(Self {
            cookie: id.cookie,
            at,
            first_seen: at,
            src: SocketAddr::new(id.source_address.to_canonical(), id.source_port),
            dest: SocketAddr::new(id.destination_address.to_canonical(), id.destination_port),
            inode: response.header.inode.into(),
            cgroup: cgroup.copied().map_or(0, u64::from_ne_bytes),
            device: id.interface_id,
            algorithm: algorithm.unwrap_or_else(|| UNKNOWN.to_owned()),
            tcp,
            memory: memory.map_or_else(|| MemInfo::parse(&MemInfoBuffer::new(&[0; 36])), Ok)?,
        }))
    }

    /// The same socket before it had sent anything, as if it had been there at that time.
    pub fn unused(&self, at: Instant) -> Self {
        let tcp = TcpInfo {
            bytes_acked: 0,
            bytes_received: 0,
            bytes_sent: 0,
            bytes_retrans: 0,
            total_retrans: 0,
            data_segs_out: 0,
            busy_time: 0,
            rwnd_limited: 0,
            sndbuf_limited: 0,
            ..self.tcp
        };
        Self {
            at,
            tcp,
            ..self.clone()
        }
    }

    pub fn passes(&self, filter: &Filter, cgroups: &mut Cgroups) -> bool {
        filter.passes([self.src, self.dest], self.cgroup, cgroups)
    }

    /// How far the smoothed RTT is above the least.
    pub fn queueing_us(&self) -> u32 {
        self.tcp.rtt.saturating_sub(self.tcp.min_rtt)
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

/// Every socket of the calling thread's namespace that may still carry data.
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
                | StateFlags::FIN_WAIT2
                | StateFlags::CLOSING
                | StateFlags::LAST_ACK,
            socket_id,
        };
        dump(request, |look| _ = looks.insert(look.cookie, look)).map_err(|error| {
            let cause = format!("the kernel does not list its sockets: {error:#}");
            failure(cause, "run 'sudo modprobe tcp_diag'")
        })?;
    }
    Ok(looks)
}

fn dump(request: InetRequest, each: impl FnMut(Look)) -> Result<()> {
    let kernel = Netlink::open(NETLINK_SOCK_DIAG)?;
    parsing(each, |take| {
        kernel.dump(SOCK_DIAG_BY_FAMILY, &encoded(&request), take)
    })
}

/// Hands `each` the sockets in the messages that `read` finds.
fn parsing(
    mut each: impl FnMut(Look),
    read: impl FnOnce(&mut dyn FnMut(&[u8])) -> std::io::Result<()>,
) -> Result<()> {
    let mut fault = Ok(());
    read(&mut |body| match Look::parse(body) {
        Ok(look) => look.into_iter().for_each(&mut each),
        Err(error) => fault = Err(error),
    })?;
    fault
}

/// The kernel's reports of the sockets that end in one namespace, as `ss -E` shows them.
pub struct Endings(Netlink);

impl Endings {
    pub fn subscribe() -> Result<Self> {
        let kernel = Netlink::open(NETLINK_SOCK_DIAG)?;
        // Without privilege, `rmem_max` is the limit.
        setsockopt(&kernel, sockopt::RcvBufForce, &QUEUE_BYTES)
            .or_else(|_| setsockopt(&kernel, sockopt::RcvBuf, &QUEUE_BYTES))?;
        kernel.subscribe(&GROUPS)?;
        Ok(Self(kernel))
    }

    /// Those that have come, without waiting.
    pub fn take(&self, each: impl FnMut(Look)) -> Result<()> {
        parsing(each, |take| self.0.take_notices(take))
    }

    /// How many have not fitted the queue so far.
    pub fn lost(&self) -> u32 {
        let mut figures = [0_u32; libc::SK_MEMINFO_DROPS as usize + 1];
        let (socket, mut size) = (
            self.0.as_fd().as_raw_fd(),
            size_of_val(&figures) as libc::socklen_t,
        );
        // SAFETY: The kernel writes at most `size` bytes, and none if it fails.
        unsafe {
            libc::getsockopt(
                socket,
                libc::SOL_SOCKET,
                libc::SO_MEMINFO,
                figures.as_mut_ptr().cast(),
                &mut size,
            )
        };
        figures[libc::SK_MEMINFO_DROPS as usize]
    }
}
