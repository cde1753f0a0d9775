// SPDX-License-Identifier: GPL-2.0

//! Pacing belongs to the socket, and outlives the algorithm that turned it on.

use anyhow::Result;
use htcp_testbed::emulation::{tcp_info, traffic, Stopwatch};
use nix::{
    setsockopt_impl, sockopt_impl,
    sys::socket::{setsockopt, sockopt::SetStruct},
};
use std::sync::Arc;
use support::{assert_near, connect, in_guest, plan, send_during};

sockopt_impl!(
    MaxPacingRate,
    SetOnly,
    libc::SOL_SOCKET,
    libc::SO_MAX_PACING_RATE,
    u32,
    SetStruct<u32>
);

#[test]
fn pacing_is_handed_back_unless_the_program_asked_for_it() {
    in_guest(|| {
        let plan = plan("rate = '100mbit'\nrtt = '50ms'", "htcp_rs");
        let (asked, clock) = connect(&plan)?;
        // `SO_MAX_PACING_RATE` limits a flow only while pacing is on.
        setsockopt(&*asked, MaxPacingRate, &1_250_000)?;
        asked.set_tcp_congestion(b"reno")?;
        send_during(&asked, clock, &[(0.0, f64::INFINITY)]);
        clock.sleep_until(5.0);
        assert_near(
            f64::from(tcp_info::read(&asked)?.delivered) * 1448.0 / 5.0,
            1.15e6,
            0.15e6,
        );

        // A paced window trickles out, and an unpaced one leaves at once.
        let sent_at_once = |algorithm: &str| -> Result<u32> {
            let socket = traffic::connect("htcp_rs")?;
            socket.set_tcp_congestion(algorithm.as_bytes())?;
            let (socket, clock) = (Arc::new(socket), Stopwatch::start());
            send_during(&socket, clock, &[(0.0, 0.001)]);
            clock.sleep_until(0.106);
            Ok(tcp_info::read(&socket)?.delivered)
        };
        let (unpaced, paced) = (sent_at_once("reno")?, sent_at_once("htcp_rs")?);
        assert!(unpaced == 31 && paced < 25, "{unpaced} and {paced}");
        Ok(())
    });
}
