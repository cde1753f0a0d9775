// SPDX-License-Identifier: GPL-2.0

//! Requests to the kernel about its links, routes, qdiscs and sockets.
//!
//! The typed messages of `netlink-packet-route` cannot be used: they refuse a whole answer for one name that
//! is not UTF-8, and they read a route's `congctl` as a number.

use netlink_packet_core::{
    NetlinkBuffer, NLMSG_DONE, NLMSG_ERROR, NLM_F_ACK, NLM_F_DUMP, NLM_F_REQUEST,
};
use netlink_packet_utils::nla::{DefaultNla, NlasIterator, NLA_HEADER_SIZE};
use netlink_packet_utils::Emitable;
use netlink_sys::{Socket, SocketAddr};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

const HEADER: usize = 16;
/// The most that is read in one go, so that a flood of them cannot keep the caller for ever.
const MOST_NOTICES: usize = 1 << 16;

/// It stays in the network namespace in which it was opened.
pub struct Netlink(Socket);

impl Netlink {
    pub fn open(protocol: i32) -> io::Result<Self> {
        let mut socket = Socket::new(protocol as isize)?;
        socket.bind_auto()?;
        Ok(Self(socket))
    }

    /// Hands `each` the body of every object of a kind.
    pub fn dump(&self, kind: u16, body: &[u8], each: impl FnMut(&[u8])) -> io::Result<()> {
        self.exchange(kind, NLM_F_DUMP, body, each)
    }

    /// Gets or changes the one object that `body` names.
    pub fn ask(
        &self,
        kind: u16,
        flags: u16,
        body: &[u8],
        each: impl FnMut(&[u8]),
    ) -> io::Result<()> {
        self.exchange(kind, flags | NLM_F_ACK, body, each)
    }

    /// From now on the kernel sends it the notices of these groups, and drops those that find its queue full.
    pub fn subscribe(&self, groups: &[u32]) -> io::Result<()> {
        self.0.set_non_blocking(true)?;
        self.0.set_no_enobufs(true)?;
        groups
            .iter()
            .try_for_each(|group| self.0.add_membership(*group))
    }

    /// Hands `each` the body of every notice that is waiting. Each has a datagram of its own.
    pub fn take_notices(&self, mut each: impl FnMut(&[u8])) -> io::Result<()> {
        let mut datagram = Vec::with_capacity(1 << 13);
        for _ in 0..MOST_NOTICES {
            datagram.clear();
            match self.0.recv(&mut datagram, 0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                done => done?,
            };
            each(
                NetlinkBuffer::new_checked(&datagram)
                    .map_err(io::Error::other)?
                    .payload(),
            );
        }
        Ok(())
    }

    fn exchange(
        &self,
        kind: u16,
        flags: u16,
        body: &[u8],
        mut each: impl FnMut(&[u8]),
    ) -> io::Result<()> {
        let mut request = NetlinkBuffer::new([&[0; HEADER], body].concat());
        request.set_length((HEADER + body.len()) as u32);
        request.set_message_type(kind);
        request.set_flags(NLM_F_REQUEST | flags);
        self.0
            .send_to(&request.into_inner(), &SocketAddr::new(0, 0), 0)?;
        loop {
            let (datagram, _) = self.0.recv_from_full()?;
            let mut rest = &datagram[..];
            while !rest.is_empty() {
                let message = NetlinkBuffer::new_checked(rest).map_err(io::Error::other)?;
                if [NLMSG_DONE, NLMSG_ERROR].contains(&message.message_type()) {
                    return match number(message.payload(), 0).unwrap_or(0) as i32 {
                        0 => Ok(()),
                        code => Err(io::Error::from_raw_os_error(-code)),
                    };
                }
                each(message.payload());
                rest = rest
                    .get((message.length() as usize).next_multiple_of(4)..)
                    .unwrap_or_default();
            }
        }
    }
}

impl AsFd for Netlink {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// [`Netlink::dump`] of links, routes or qdiscs, in the calling thread's network namespace.
pub fn dump(kind: u16, body: &[u8], each: impl FnMut(&[u8])) -> io::Result<()> {
    Netlink::open(libc::NETLINK_ROUTE)?.dump(kind, body, each)
}

pub fn encoded(part: &impl Emitable) -> Vec<u8> {
    let mut bytes = vec![0; part.buffer_len()];
    part.emit(&mut bytes);
    bytes
}

pub fn encoded_attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    encoded(&DefaultNla::new(kind, value.to_vec()))
}

/// The value of one attribute, among those that follow `skipped` bytes.
pub fn attribute(bytes: &[u8], skipped: usize, kind: u16) -> Option<&[u8]> {
    let mut all = NlasIterator::new(bytes.get(skipped..)?).map_while(Result::ok);
    let found = all.find(|it| it.kind() == kind)?;
    let length = usize::from(found.length());
    found.into_inner().get(NLA_HEADER_SIZE..length)
}

pub fn number(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Without its NUL.
pub fn string(value: &[u8]) -> &[u8] {
    value.strip_suffix(&[0]).unwrap_or(value)
}
