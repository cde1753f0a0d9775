// SPDX-License-Identifier: GPL-2.0

//! Asks the kernel about its links, routes and qdiscs.
//!
//! The typed messages of `netlink-packet-route` cannot be used: they refuse a whole answer for one name that
//! is not UTF-8, and they read a route's `congctl` as a number.

use netlink_packet_core::{
    NetlinkBuffer, NlasIterator, NLA_HEADER_SIZE, NLMSG_DONE, NLMSG_ERROR, NLM_F_DUMP,
    NLM_F_REQUEST,
};
use netlink_sys::{protocols::NETLINK_ROUTE, Socket, SocketAddr};
use std::io;

const HEADER: usize = 16;

/// Hands `each` the body of every object of a kind, in the calling thread's network namespace.
pub fn dump(kind: u16, body: &[u8], each: impl FnMut(&[u8])) -> io::Result<()> {
    ask(kind, NLM_F_DUMP, body, each)
}

/// As [`dump`], or without that flag for the one object that `body` names.
pub fn ask(kind: u16, flags: u16, body: &[u8], mut each: impl FnMut(&[u8])) -> io::Result<()> {
    let mut socket = Socket::new(NETLINK_ROUTE)?;
    socket.bind_auto()?;
    let mut request = NetlinkBuffer::new([&[0; HEADER], body].concat());
    request.set_length((HEADER + body.len()) as u32);
    request.set_message_type(kind);
    request.set_flags(NLM_F_REQUEST | flags);
    socket.send_to(&request.into_inner(), &SocketAddr::new(0, 0), 0)?;
    loop {
        let (datagram, _) = socket.recv_from_full()?;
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
        if flags != NLM_F_DUMP {
            return Ok(());
        }
    }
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
