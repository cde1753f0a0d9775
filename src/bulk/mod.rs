// SPDX-License-Identifier: GPL-2.0

//! `htcp_bulk`: H-TCP that keeps its own window, and backs off only if the path is full.
//!
//! A full path shows in one of two ways. Its buffer adds to the RTT. Or, where there is too little buffer
//! for that, as in a policer, its losses mount as the window grows. A loss with neither sign is damage, and
//! is only repaired. At 0.1% loss a fast flow is always repairing, and Linux lets no window grow then. So
//! this algorithm keeps a window of its own, W, and sets cwnd and the pacing rate from it.
//!
//! A *round* is one round trip. The *pipe* is the best delivery rate of the last two rounds, times RTTmin:
//! the part of W that is neither queued nor lost.
//!
//! ```text
//!                  4 rounds           3 flat rounds
//!   UnpacedStart ───────────▶ Start ────────────────▶ Open ◀─────────────┐
//!         │                    │ ▲                     │                 │ after one round
//!         │ flood, mark,       │ │ if the event        │ queue, flood,   │
//!         │ timeout            │ │ measured nothing    │ mark, timeout   │
//!         │                    ▼ │                     ▼                 │
//!         └────────────────▶ ╶───┴──────── Backoff ──────────────────────┘
//!
//!   An undo returns to the state before the backoff. Five minutes without use return to Start.
//! ```
//!
//! The rules, each with the [`Rule`] that switches it off, if it has one:
//!
//! ```text
//! on an ACK, with no division:                                                    controller.rs
//!     in slow start, W += 1 for each segment; with a queue, to twice the pipe     StartLimit
//!     cwnd climbs to W by one segment for each that is delivered                  sending.rs
//!
//! on a congestion signal, at most once in a round:                                backoff.rs
//!     an ECN echo, a timeout, or losses above 1 in 64 are always congestion       marks.rs, losses.rs
//!     any other loss is congestion only if the RTT shows a queue                  Tolerance
//!     after losses that no overflow explains, only a standing queue counts        Damage, Noise
//!         where noise hides the buffer, those are losses at a low RTT             HiddenBuffer
//!     W = the pipe, held between 0.5 and 0.9 of W                                 KeepPipe
//!         or up to 0.98, if the pipe is the same as at the last backoff           Alone
//!         or 0.8 for a mark or a small W, and 0.5 for a timeout or lasting marks
//!
//! at the end of a round in which W was used:                                      round.rs, epoch.rs
//!     W += H-TCP's α, or whichever of these is more:
//!         with no queue, enough to regain a tenth of W within 5 s                 Regain
//!         with no queue, half of what lasting marks took below 0.9 of the pipe    Refill
//!         half of the growth that has not shown in the RTT, up to W/4             Probe
//!     if the rate changes and the RTT does not, RTTmin rises to that RTT          LongerPath
//!     the pacing rate is W/RTT                                                    Pacing
//!     Δ runs on through an event that comes before W is back                      Persist
//!     where Reno does well, α is less, and in a deep buffer there is no pacing    Yield
//!
//! after a pause, W is kept for five minutes and paced, as RFC 7661 says           unused.rs
//! ```

#![forbid(unsafe_code)]
#![deny(clippy::arithmetic_side_effects, clippy::indexing_slicing)]
// Cargo builds these files as a library; in the module nothing is exported.
#![allow(unreachable_pub)]

mod backoff;
mod controller;
mod delivery;
mod epoch;
mod flow;
mod losses;
mod marks;
mod plateau;
mod round;
mod rtt;
mod rule;
mod sending;
mod unused;

pub use {
    controller::Controller,
    flow::{Ack, Cause, Flow, Report, Variables},
    rule::Rule,
};
