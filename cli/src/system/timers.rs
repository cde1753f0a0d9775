// SPDX-License-Identifier: GPL-2.0

//! Without high-resolution timers TCP paces one packet a tick, however fast the path.

use nix::time::ClockId;
use std::time::Duration;

pub fn can_pace() -> bool {
    let step = ClockId::CLOCK_MONOTONIC.res().map(Duration::from);
    step.is_ok_and(|step| step <= Duration::from_micros(1))
}
