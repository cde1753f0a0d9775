// SPDX-License-Identifier: GPL-2.0

//! The phases tell which congestion signals are new congestion events. Undo leads from any to `Open`.
//!
//! ```text
//!            event              recovered            signal            recovered
//!     Open ────────▶ Recovery ───────────▶ Draining ───────▶ Relapse ───────────▶ Open
//!                     │   ▲                   │
//!             timeout │   │ event             └── a round trip ─────────────────▶ Open
//!                     ▼   │
//!                    Timeout ──── recovered ────────────────────────────────────▶ Open
//! ```

use super::stored::stored_enum;

stored_enum! {
    /// Where the flow stands with respect to its latest congestion event.
    enum Phase in StoredPhase {
        /// Slow start or congestion avoidance.
        Open,
        /// The window is coming down, and further signals belong to the same event.
        Recovery,
        /// The round trip after that. Its ACKs are of what was sent while the queue was still full.
        Draining,
        /// Some of that was lost or marked, and is being repaired with no second backoff.
        Relapse,
        /// The slow start after a timeout, in which a loss is a new event (RFC 5681, 4.3).
        Timeout,
    }
}

impl Phase {
    /// Whether the kernel's fast recovery sets the window.
    pub(super) fn is_repair(self) -> bool {
        matches!(self, Self::Recovery | Self::Relapse)
    }
}
