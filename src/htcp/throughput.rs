// SPDX-License-Identifier: GPL-2.0

//! The flow's throughput, from which each congestion event takes B⁻.

use super::units::{Gain, Micros, Rate};

/// Moves `average` halfway to `latest`. That evens out bursts of ACKs, and lags by only a round.
pub(super) fn smooth(average: Rate, latest: Rate) -> Rate {
    if average == Rate::UNKNOWN {
        return latest;
    }
    Rate::pack(average.wide().wrapping_add(latest.wide()) / 2)
}

/// Whether this RTT holds a queue, which shows that the link is full.
pub(super) fn link_is_full(rtt: Micros, rtt_min: Micros) -> bool {
    rtt.minus(rtt_min) > rtt_min.part::<64>()
}

/// Whether a flow that grows by `alpha` a round loses at every overflow.
///
/// One that grows less escapes some by luck, so its throughput wanders even
/// though its competition is the same.
pub(super) fn is_synchronised(alpha: Gain) -> bool {
    alpha.of(1) >= 16
}

/// B⁻ for an event at which the flow had `measured`, and had reached `alpha`.
pub(super) fn at_event(before: Rate, measured: Rate, alpha: Gain, link_is_full: bool) -> Rate {
    // Without a queue, a low throughput is merely where the window stood when a stray loss came.
    let stray = !link_is_full && measured < before;
    // The band stays put until it is left (H-TCP, 3.3), or a newcomer could take the link in
    // steps of under 20% unnoticed. A throughput that wanders would leave it for no reason.
    let steady = is_synchronised(alpha) && !has_changed(before, measured);
    if stray || steady {
        before
    } else {
        measured
    }
}

/// Whether B⁻ has moved by more than 20%: H-TCP (25).
pub(super) fn has_changed(before: Rate, now: Rate) -> bool {
    before.wide().abs_diff(now.wide()) > before.wide() / 5
}
