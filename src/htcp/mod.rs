// SPDX-License-Identifier: GPL-2.0

//! H-TCP: additive increase that quickens with time, and a backoff that suits the queue.
//!
//! ```text
//! on an ACK, while the window is what limits the flow:
//!     in slow start:   cwnd += 1 for each segment, unless the window is being held   start.rs
//!     in avoidance:    Δ    += the time since the last ACK
//!                      α     = 2(1 − β)·f(Δ)                                         law.rs
//!                      cwnd += α/cwnd for each segment                               growth.rs
//!
//! once in each round trip:
//!     update RTTmin and the throughput                                               estimate/
//!     end slow start if the queue is ours; after its loss, top the window up         start.rs
//!     pace the next flight if it could leave as a large burst                        pacing.rs
//!
//! on a loss, a timeout or an ECN echo that is a new event:                           controller.rs
//!     update RTTmax and B⁻, the throughput just before the event                     estimate/
//!     β        = RTTmin/RTTmax, held in [0.5, 0.8]; or 0.5 if B⁻ has moved by 20%    law.rs
//!     ssthresh = β·cwnd
//!     RTTmax fades toward RTTmin, and Δ starts again when recovery ends
//! ```
//!
//! The phases tell which signs of congestion are new events. Undo leads from any to `Open`.
//!
//! ```text
//!            event              recovered             sign             recovered
//!     Open ────────▶ Recovery ───────────▶ Draining ───────▶ Relapse ───────────▶ Open
//!                     │   ▲                   │
//!             timeout │   │ event             └── a round trip ─────────────────▶ Open
//!                     ▼   │
//!                    Timeout ──── recovered ────────────────────────────────────▶ Open
//! ```

#![forbid(unsafe_code)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing)]
// Cargo builds these files as a library; in the module nothing is exported.
#![allow(unreachable_pub)]

mod backoff;
mod controller;
mod estimate;
mod flow;
mod growth;
mod law;
mod pacing;
mod start;
mod units;

pub use backoff::Reason;
pub use flow::{Flow, Switch};
pub use units::{Gain, Instant, Micros, Rate};
#[allow(unused_imports)] // Not every build names these.
pub use {controller::Event, law::BETA_MAX_MILLI};

use estimate::{Delta, Round, RttMin};
use {backoff::Backoff, growth::Growth, start::Start};

/// One connection's state. It is all integers, and no value of them can make it panic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Htcp {
    delta: Delta,
    growth: Growth,
    round: Round,
    rtt_min: RttMin,
    /// The throughput over the last round trip that the flow filled.
    latest_rate: Rate,
    start: Start,
    backoff: Backoff,
    /// `backoff` and Δ as they were before the latest event.
    undo: (Backoff, Micros),
    rtt_at_last_event: Micros,
    /// The count of lost segments as the epoch began. In recovery the event's window is added to it.
    lost_mark: u32,
}

/// The law's variables at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variables {
    /// Δ.
    pub delta: Micros,
    /// α.
    pub alpha: Gain,
    /// β.
    pub beta: Gain,
    /// RTTmin, or zero.
    pub rtt_min: Micros,
    /// RTTmax, or zero.
    pub rtt_max: Micros,
    /// B⁻.
    pub throughput: Rate,
}

impl Htcp {
    /// The variables as they stand.
    pub fn variables(&self) -> Variables {
        Variables {
            delta: self.delta.value,
            alpha: self.growth.alpha,
            beta: self.backoff.beta(),
            rtt_min: self.rtt_min.get(),
            rtt_max: self.backoff.rtt_max.get(self.rtt_min.get()),
            throughput: self.backoff.throughput.value,
        }
    }
}
