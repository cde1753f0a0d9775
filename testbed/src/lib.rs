// SPDX-License-Identifier: GPL-2.0

//! Runs real kernel TCP over emulated paths, in virtual time.
//!
//! The folders follow the data, and each imports only those before it:
//!
//! | Folder | Holds |
//! |---|---|
//! | `system` | Other programs, whole files and the terminal |
//! | `words` | What a user can say: units, algorithms, scenarios |
//! | `plan` | One run, with every choice settled; reading and checking scenarios |
//! | `recording` | What a run saw |
//! | `inside` | All that runs in a guest |
//! | `host` | Making and booting guests |
//! | `figures` | Figures, results, verdicts and predictions |
//! | `report` | Tables, plots and files for people |
//! | `commands` | What `cli/` offers |
//!
//! The public modules below gather those under names that do not change.

// `println!` panics when its reader has gone, and lets a terminal act on what it prints.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod commands;
mod figures;
mod host;
mod inside;
pub mod plan;
pub mod recording;
pub mod report;
mod system;
mod words;

pub use commands::{gains, prune, survey, sweeps};
pub use figures::{harm, prediction, results, verdict};
pub use inside::emulation;
pub use system::{command, terminal};
pub use words::{algorithm, metric, units};

/// A path, its flows and the figures to take: what a scenario file says.
pub mod scenario {
    pub use crate::plan::limits::Purpose;
    pub use crate::plan::load::{
        built_in, built_in_case, load, load_for, parse, parse_case, read, read_case,
    };
    pub use crate::plan::routes::{route, Family};
    pub use crate::words::scenario::*;
}

/// Boots a kernel whose init is this very program, and fetches its answer.
pub mod guest {
    pub use crate::host::project::commit;
    pub use crate::host::{clean_up_when_interrupted, first_warning, Boot, Extras, Lab, Outcome};
    pub use crate::inside::init::{is_guest, serve};
}

/// Runs plans in guests, on every core, and keeps what they record.
pub mod runner {
    pub use crate::{
        commands::runner::Batch,
        inside::job::{Job, Task},
    };
}

/// Counts the instructions that each ACK costs.
pub mod cost {
    pub use crate::{
        commands::cost::{measure, measure_whole_guest},
        inside::meter::send_metered,
    };
}

/// Measures with iperf3: over a real path, or an emulated one in a guest.
pub mod iperf {
    pub use crate::commands::iperf::{Client, Options};
    pub use crate::inside::iperf::{over_emulated_path, serve_behind};
    pub use crate::recording::iperf3::{parse, DEFAULT_PORT};
}
