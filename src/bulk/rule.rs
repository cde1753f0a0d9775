// SPDX-License-Identifier: GPL-2.0

//! The rules that can be switched off, to measure what each gains. Those that the RFCs ask for cannot.

/// Each is a bit of the parameter `bulk_disabled_rules`, and no bit is ever reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Sending is spread over the round trip.
    Pacing = 1,
    /// A loss with no queue is not congestion.
    Tolerance = 2,
    /// A backoff keeps the pipe, and not just half of W.
    KeepPipe = 4,
    /// It may keep 0.98 while no other flow has shown.
    Alone = 8,
    /// With no queue, a tenth of W comes back within 5 s.
    Regain = 16,
    /// Growth that meets no queue speeds up.
    Probe = 32,
    /// RTTmin rises to an RTT that does not answer to W.
    LongerPath = 64,
    /// On a path that has shown damage, only a standing queue counts.
    Damage = 128,
    /// Slow start stops at twice the pipe.
    StartLimit = 256,
    /// On such a path, RTTmin and cwnd allow for noise in the RTT.
    Noise = 512,
    /// Where Reno does well, the flow gives up the edge that pacing has over Reno's bursts.
    Yield = 1024,
    /// After lasting marks, W returns to 0.9 of the pipe while there is no queue.
    Refill = 2048,
    /// Δ runs on through an event that comes before W is back where it was.
    Persist = 4096,
    /// Where noise hides a shallow buffer, losses that come with a low RTT show damage.
    HiddenBuffer = 8192,
}
