// SPDX-License-Identifier: GPL-2.0

//! What a socket tells of its algorithm.

use nix::{
    getsockopt_impl, sockopt_impl,
    sys::socket::{getsockopt, sockopt::GetStruct},
};
use socket2::SockRef;
use std::os::fd::AsFd;

sockopt_impl!(
    CcInfoOption,
    GetOnly,
    libc::IPPROTO_TCP,
    libc::TCP_CC_INFO,
    [u32; 5],
    GetStruct<[u32; 5]>
);

pub struct CcInfo {
    pub bits_per_second: f64,
    pub min_rtt_us: u32,
}

pub fn cc_info(socket: &impl AsFd) -> CcInfo {
    let [low, high, min_rtt_us, pacing_gain, cwnd_gain] = getsockopt(socket, CcInfoOption).unwrap();
    assert_eq!((pacing_gain, cwnd_gain), (0, 0));
    CcInfo {
        bits_per_second: 8.0 * (f64::from(high) * 2f64.powi(32) + f64::from(low)),
        min_rtt_us,
    }
}

pub fn algorithm_of(socket: &impl AsFd) -> String {
    let name = SockRef::from(socket).tcp_congestion().unwrap();
    String::from_utf8(name)
        .unwrap()
        .trim_end_matches('\0')
        .to_owned()
}
