// SPDX-License-Identifier: GPL-2.0

//! What can go wrong with a path, as scripts over `path.sh`.

pub struct Fault {
    pub name: &'static str,
    /// Runs before the connection is made.
    pub setup: &'static str,
    /// Causes the fault, fails unless it took effect, and ends it.
    pub script: &'static str,
    pub stalls_receiver: bool,
    /// In place of the usual rate, in bits a second, and RTT, in seconds.
    pub path: Option<(f64, f64)>,
    /// The most seconds that recovery may take, where it is known to be later than `tcp_htcp`'s.
    pub known_difference: Option<f64>,
}

const fn fault(name: &'static str, script: &'static str) -> Fault {
    Fault {
        name,
        setup: "",
        script,
        stalls_receiver: false,
        path: None,
        known_difference: None,
    }
}

/// A trait of the path cannot end, so a spell of loss on such a path stands in.
const fn lossy_spell(name: &'static str, setup: &'static str, script: &'static str) -> Fault {
    Fault {
        setup,
        ..fault(name, script)
    }
}

pub const ALL: &[Fault] = &[
    fault(
        "heavy_loss",
        "forth loss 30%; last 5; rose TcpRetransSegs; forth",
    ),
    fault(
        "heavy_ack_loss",
        "back loss 50%; last 5; acks_were_lost; back",
    ),
    fault(
        "burst_loss",
        "forth loss gemodel 3% 20%; last 5; rose TcpRetransSegs; forth",
    ),
    fault(
        "burst_ack_loss",
        "back loss gemodel 3% 5%; last 5; acks_were_lost; back",
    ),
    fault(
        "reordering",
        "forth delay 20ms reorder 25%; last 5; shows reord_seen; forth",
    ),
    fault(
        "duplication",
        "forth duplicate 50%; back duplicate 50%; last 5; rose TcpExtTCPDSACKRecv; forth; back",
    ),
    fault(
        "blackout",
        "forth loss 100%; back loss 100%; last 60; rose TcpExtTCPTimeouts; forth; back",
    ),
    fault(
        "delay_spikes",
        "for _ in 1 2 3 4; do last 1; rtt 1500ms; last 1; rtt 50ms; done
        # On a busy host, the RTO of a guest that runs in real time can outlast those.
        has_risen TcpExtTCPTimeouts || { rtt 10s; rose TcpExtTCPTimeouts; rtt 50ms; }",
    ),
    fault(
        "thinned_acks",
        "back loss 90%; last 5; acks_were_lost; back",
    ),
    fault("rtt_falls_to_10us", "lacks 'minrtt:[0-3]?[0-9][. ]'; rtt 10us; last 10; shows 'minrtt:[0-3]?[0-9][. ]'; rtt 50ms"),
    Fault {
        // New ACKs queue behind the slow ones that are on their way, and a paced flow always has some.
        known_difference: Some(11.0),
        ..fault("rtt_rises_to_10s", "rtt 10s; last 100; rose TcpExtTCPTimeouts; rtt 50ms")
    },
    Fault {
        stalls_receiver: true,
        // The kernel's usual buffer, which grows only as far as the flow needs.
        setup: "ip netns exec receiver sysctl net.ipv4.tcp_rmem='4096 131072 6291456'",
        ..fault(
            "zero_window",
            "last 20; until has_risen TcpExtTCPWinProbe; do last 1; done",
        )
    },
    Fault {
        setup: "on_both_hosts sysctl net.ipv4.tcp_ecn=1",
        ..fault(
            "every_packet_marked",
            "forth loss 100% ecn; last 5; rose TcpExtTCPDeliveredCE; forth",
        )
    },
    lossy_spell(
        "no_sack",
        "sysctl net.ipv4.tcp_sack=0",
        "lacks ' sack '; forth loss 5%; last 5; rose TcpRetransSegs; forth",
    ),
    lossy_spell(
        "no_timestamps",
        "sysctl net.ipv4.tcp_timestamps=0",
        "lacks ' ts '; forth loss 5%; last 5; rose TcpRetransSegs; forth",
    ),
    lossy_spell(
        "jumbo_frames",
        "jumbo",
        "shows mss:8948; forth loss 10%; last 5; rose TcpRetransSegs; forth",
    ),
    // A guest that runs in real time has neither these RTTs nor their checks.
    // User Mode Linux rounds any delay up to a tick of 128 µs, so this one comes from below.
    Fault {
        path: Some((50e6, 0.0)),
        setup: "tc -n router qdisc del dev back0 root",
        ..fault("no_delay", "shows_in_virtual_time 'minrtt:0.00[0-9]'; forth loss 5%; last 5; rose TcpRetransSegs; forth")
    },
    Fault {
        path: Some((50e6, 10e-6)),
        ..fault(
            "rtt_of_10us",
            "shows_in_virtual_time 'minrtt:0[.]'; forth loss 5%; last 5; rose TcpRetransSegs; forth",
        )
    },
    Fault {
        path: Some((10e6, 1.0)),
        ..fault(
            "rtt_of_1s",
            "shows_in_virtual_time ' rtt:[0-9]{3,4}[./]'; forth loss 5%; last 10; rose TcpRetransSegs; forth",
        )
    },
    Fault {
        path: Some((1e6, 10.0)),
        ..fault(
            "rtt_of_10s",
            "shows_in_virtual_time ' rtt:[0-9]{4,5}[./]'; forth loss 5%; last 100; rose TcpRetransSegs; forth",
        )
    },
];
