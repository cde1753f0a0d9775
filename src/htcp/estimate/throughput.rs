// SPDX-License-Identifier: GPL-2.0

//! B⁻: the flow's throughput just before a congestion event.

use crate::htcp::{flow::refines, law, Flow, Gain, Rate};

/// A flow that grows by this much a round loses at every overflow. One that grows less escapes some
/// by luck, so its throughput wanders although its competition is the same.
const SYNCHRONISING_ALPHA: u32 = 16;

/// Whether an event agrees with B⁻ to within 5%, a quarter of the band.
pub fn is_steady(before: Rate, measured: Rate) -> bool {
    before.wide().abs_diff(measured.wide()) <= before.wide() / 20
}

/// The next B⁻. If every overflow hits the flow, B⁻ stays put until the throughput has left its band
/// (H-TCP, 3.3), or a newcomer could take the link in small steps. If the throughput wanders, B⁻ is
/// its average over about four events, or luck would call for resets. A reset starts B⁻ afresh.
pub fn next(flow: &impl Flow, before: Rate, measured: Rate, alpha: Gain, was_steady: bool) -> Rate {
    let is_synchronised = alpha.of(1) >= SYNCHRONISING_ALPHA;
    let wanders = !is_synchronised && !was_steady && refines(flow, "wander");
    let average = Rate::pack(before.wide().wrapping_mul(3).wrapping_add(measured.wide()) / 4);
    match if wanders { average } else { measured } {
        believed if law::calls_for_reset(before, believed) => measured,
        _ if is_synchronised && refines(flow, "band") => before,
        believed => believed,
    }
}
