// SPDX-License-Identifier: GPL-2.0

//! Reads `struct tcp_info`, of which `libc` knows only the oldest fields.

use crate::recording::Sample;
use anyhow::Result;
use nix::{
    getsockopt_impl, sockopt_impl,
    sys::socket::{getsockopt, sockopt::GetStruct},
};
use std::os::fd::AsFd;

/// The struct as 32-bit words, up to `tcpi_delivered_ce`.
type Words = [u32; 50];

sockopt_impl!(
    TcpInfoOption,
    GetOnly,
    libc::IPPROTO_TCP,
    libc::TCP_INFO,
    Words,
    GetStruct<Words>
);

#[derive(Clone, Copy, Debug)]
pub struct TcpInfo {
    /// 0 when open, 2 after an ECN echo, 3 in fast recovery and 4 after a timeout.
    pub ca_state: u8,
    pub mss: u32,
    pub rtt_us: u32,
    pub ssthresh: u32,
    pub cwnd: u32,
    pub retransmitted: u32,
    pub delivered: u32,
    pub delivered_ce: u32,
}

pub fn read(socket: &impl AsFd) -> Result<TcpInfo> {
    let words = getsockopt(socket, TcpInfoOption)?;
    Ok(TcpInfo {
        ca_state: words[0].to_ne_bytes()[1],
        mss: words[4],
        rtt_us: words[17],
        ssthresh: words[19],
        cwnd: words[20],
        retransmitted: words[25],
        delivered: words[48],
        delivered_ce: words[49],
    })
}

impl TcpInfo {
    /// Widens the counters, which wrap, by way of the sample before.
    pub fn sample(self, time: f64, before: Option<&Sample>) -> Sample {
        let before = before.copied().unwrap_or_default();
        let widen = |now: u32, before: u64| before + u64::from(now.wrapping_sub(before as u32));
        Sample {
            t: (time * 1e6).round() / 1e6,
            cwnd: self.cwnd,
            rtt_us: self.rtt_us,
            mss: self.mss,
            delivered: widen(self.delivered, before.delivered),
            retransmitted: widen(self.retransmitted, before.retransmitted),
        }
    }
}
