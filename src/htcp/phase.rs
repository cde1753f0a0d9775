// SPDX-License-Identifier: GPL-2.0

//! The phases tell which congestion signals are new congestion events. Undo leads from any to `Open`.
//!
//! ```text
//!            event              recovered            a round trip
//!     Open ────────▶ Recovery ───────────▶ Draining ──────────────▶ Open
//!                     │  ▲  ▲                 │
//!             timeout │  │  └───── event ─────┘
//!                     ▼  │ event
//!                    Timeout ──── recovered ──────────────────────▶ Open
//! ```

use crate::units::stored::stored_enum;

stored_enum! {
    /// Where the flow stands with respect to its latest congestion event.
    enum Phase in StoredPhase {
        /// Slow start or congestion avoidance.
        Open,
        /// The window is coming down, and further signals belong to the same event.
        Recovery,
        /// The round trip after that. Its ACKs are of what was sent since the window began to come down,
        /// so a signal among them is a new event (RFC 5681, 4.3; RFC 3168, 6.1.2).
        Draining,
        /// A loss is being repaired with no backoff. Only `htcp_bulk` enters this.
        Tolerating,
        /// The slow start after a timeout, in which a loss is a new event (RFC 5681, 4.3).
        Timeout,
    }
}
