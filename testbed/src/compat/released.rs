// SPDX-License-Identifier: GPL-2.0

//! The public modules, by their released names.

/// A congestion control algorithm, as a user names it.
pub mod algorithm {
    pub use htcp_testbed_core::config::algorithm::{Algorithm, BULK, OURS, REFERENCE, TAIMD};
}

/// Runs other programs.
pub mod command {
    pub use htcp_testbed_core::system::command::{output, run};
}

/// What each mechanism of `htcp_rs` gains.
pub mod gains {
    pub use crate::compat::commands::measure_gains as measure;
}

/// Removes from the cache what has not been used for a while.
pub mod prune {
    pub use htcp_testbed_core::commands::prune::{cache, run, Stale};
}

/// All that reaches the terminal.
pub mod terminal {
    pub use htcp_testbed_core::system::terminal::{inert, remark, say};
}

/// The quantities of a scenario.
pub mod units {
    pub use htcp_testbed_core::config::units::{
        frame_bytes, Queue, Rate, Share, Size, Time, FRAME_BYTES,
    };
}

/// Counts the instructions that each ACK costs.
pub mod cost {
    pub use crate::compat::commands::{measure_hooks as measure, measure_whole_guest};
    pub use crate::compat::guest::send_metered;
}

/// Carries out a plan. All of this runs inside a guest.
pub mod emulation {
    pub use crate::compat::guest::{run, run_with};
    pub use htcp_testbed_core::guest::emulation::{load, tcp_info, trace, Stopwatch};

    /// A plan's path and its two hosts.
    pub mod network {
        pub use crate::compat::guest::Network;
        pub use htcp_testbed_core::guest::emulation::network::{
            receiver_address, sender_address, sysctl, within, RECEIVER, ROUTER,
        };
    }

    /// Sockets that copy no data.
    pub mod traffic {
        pub use crate::compat::guest::Transfer;
        pub use htcp_testbed_core::guest::emulation::traffic::{
            connect, start_sink, MaxPacingRate, Source,
        };
    }
}

/// Boots a kernel whose init is this very program, and fetches its answer.
pub mod guest {
    pub use htcp_testbed_core::guest::init::{is_guest, serve};
    pub use htcp_testbed_core::host::{
        clean_up_when_interrupted, first_warning, project::commit, Boot, Extras, Lab, Outcome,
    };
}

/// What an algorithm costs the flows beside it.
pub mod harm {
    pub use crate::compat::verdicts::Harm;
    pub use htcp_testbed_core::metrics::harm::{LEAST_KEPT, RENO_BDP};
}

/// Measures with iperf3: over a real path, or an emulated one in a guest.
pub mod iperf {
    pub use crate::compat::commands::Client;
    pub use crate::compat::guest::{over_emulated_path, serve_behind};
    pub use htcp_testbed_core::commands::iperf::Options;
    pub use htcp_testbed_core::recording::iperf3::{parse, DEFAULT_PORT};
}

/// The names of the figures.
pub mod metric {
    pub use crate::compat::metric::{Derived, Measure, Metric};
}

/// One run, with every choice of its scenario settled.
pub mod plan {
    pub use crate::compat::plan::{Link, Plan, Stage};
    pub use htcp_testbed_core::plan::{Hosts, Sender};
}

/// What theory expects of a scenario.
pub mod prediction {
    pub use crate::compat::prediction::{predict, Prediction, Quantity};
}

/// What was seen of each flow in one run.
pub mod recording {
    pub use htcp_testbed_core::recording::{Event, Recording, Sample, Series, Timing};
}

/// Shows results: as tables, as one HTML page and as CSV.
pub mod report {
    pub use crate::compat::report::{figure, publish, publish_study, show, show_study, Table};
    pub use htcp_testbed_core::report::RESULTS;
}

/// The results file.
pub mod results {
    pub use crate::compat::results::{Experiment, Results, Run, Study};
    pub use htcp_testbed_core::metrics::results::{Point, Spread, FORMAT};
    pub use htcp_testbed_core::system::files::write_whole;
}

/// Runs plans in guests, on every core, and keeps what they record.
pub mod runner {
    pub use crate::compat::commands::Batch;
    pub use crate::compat::guest::{Job, Task};
}

/// A path, its flows and the figures to take: what a scenario file says.
pub mod scenario {
    pub use crate::compat::additions::{Additions, Case, Extended, Limit};
    pub use crate::compat::family::Family;
    pub use crate::compat::load::*;
    pub use crate::compat::scenario::{Aqm, Change, Figure, LaterLink, Scenario};
    pub use htcp_testbed_core::config::lenient::switch;
    pub use htcp_testbed_core::config::scenario::built_in::{
        BENCH, BOTTLENECKS, BULK, COST, EXTRA, HAZARDS, TAIMD, TRAFFIC,
    };
    pub use htcp_testbed_core::config::scenario::{
        AckBatches, Cross, Flows, LossBursts, Policer, Quiet, Reply, Span, WayBack, Window,
    };
    pub use htcp_testbed_core::metrics::stored::MtuChange;
    pub use htcp_testbed_core::plan::limits::Purpose;
}

/// Compares algorithms on paths that are drawn at random.
pub mod survey {
    pub use crate::compat::commands::survey::*;
    pub use crate::compat::family::companions;
}

/// The H-TCP papers' figures, and throughput against loss.
pub mod sweeps {
    pub use crate::compat::commands::sweeps::*;
}

/// Holds `htcp_rs` to its regression limits and its targets.
pub mod verdict {
    pub use crate::compat::verdicts::{holds_floor, missed_floors, missed_limits, Verdict};
}
