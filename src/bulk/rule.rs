// SPDX-License-Identifier: GPL-2.0

//! The rules that can be switched off, to measure what each gains. Those that the RFCs ask for cannot.

/// Each is a bit of the parameter `bulk_disabled_rules`. No bit is ever reused: 8, 2048, 4096 and 8192
/// were those of earlier rules, and do nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Sending is spread over the round trip.
    Pacing = 1,
    /// A loss with no queue is not congestion.
    Tolerance = 2,
    /// A backoff keeps the pipe, and not just half of W.
    KeepPipe = 4,
    /// With no queue, a tenth of W comes back within 5 s.
    Regain = 16,
    /// Growth that meets no queue speeds up.
    Probe = 32,
    /// RTTmin rises to an RTT that does not answer to W.
    LongerPath = 64,
    /// On a path that has shown random loss, only a standing queue counts.
    Damage = 128,
    /// Slow start stops at twice the pipe.
    StartLimit = 256,
    /// On such a path, RTTmin and cwnd allow for noise in the RTT.
    Noise = 512,
    /// Where Reno does well, the flow gives up the edge that pacing has over Reno's bursts.
    Yield = 1024,
    /// A long queue is drained, and kept short if it was this flow's.
    Drain = 16384,
}
