// SPDX-License-Identifier: GPL-2.0

//! The public modules, by their released names.

use crate::inner;
pub use inner::commands::{gains, prune};
pub use inner::config::{algorithm, units};
pub use inner::system::{command, terminal};

/// Counts the instructions that each ACK costs.
pub mod cost {
    pub use crate::compat::{commands::measure_whole_guest, guest::send_metered};
    pub use crate::inner::commands::cost::measure;
}

/// Carries out a plan. All of this runs inside a guest.
pub mod emulation {
    pub use crate::compat::guest::{run, run_with};
    pub use crate::inner::guest::emulation::{load, network, tcp_info, trace, traffic, Stopwatch};
}

/// Boots a kernel whose init is this very program, and fetches its answer.
pub mod guest {
    pub use crate::inner::guest::init::{is_guest, serve};
    pub use crate::inner::host::{
        clean_up_when_interrupted, first_warning, project::commit, Boot, Extras, Lab, Outcome,
    };
}

/// What an algorithm costs the flows beside it.
pub mod harm {
    pub use crate::compat::verdicts::Harm;
    pub use crate::inner::metrics::harm::{LEAST_KEPT, RENO_BDP};
}

/// Measures with iperf3: over a real path, or an emulated one in a guest.
pub mod iperf {
    pub use crate::compat::guest::{over_emulated_path, serve_behind};
    pub use crate::inner::commands::iperf::{Client, Options};
    pub use crate::inner::recording::iperf3::{parse, DEFAULT_PORT};
}

/// The names of the figures.
pub mod metric {
    pub use crate::compat::metric::{Derived, Measure, Metric};
}

/// One run, with every choice of its scenario settled.
pub mod plan {
    pub use crate::compat::plan::{Link, Plan, Stage};
    pub use crate::inner::plan::{Hosts, Sender};
}

/// What theory expects of a scenario.
pub mod prediction {
    pub use crate::compat::verdicts::predict;
    pub use crate::inner::metrics::prediction::{Prediction, Quantity};
}

/// What was seen of each flow in one run.
pub mod recording {
    pub use crate::inner::recording::{Event, Recording, Sample, Series, Timing};
}

/// Shows results: as tables, as one HTML page and as CSV.
pub mod report {
    pub use crate::compat::report::{figure, publish, publish_study, show, show_study};
    pub use crate::inner::report::{Table, RESULTS};
}

/// The results file.
pub mod results {
    pub use crate::compat::results::{Experiment, Results, Run, Study};
    pub use crate::inner::metrics::results::{Point, Spread, FORMAT};
    pub use crate::inner::system::files::write_whole;
}

/// Runs plans in guests, on every core, and keeps what they record.
pub mod runner {
    pub use crate::compat::guest::{Job, Task};
    pub use crate::inner::commands::runner::Batch;
}

/// A path, its flows and the figures to take: what a scenario file says.
pub mod scenario {
    pub use crate::compat::additions::{Additions, Case, Extended, Limit};
    pub use crate::compat::load::*;
    pub use crate::compat::scenario::{Aqm, Change, Figure, LaterLink, Scenario};
    pub use crate::inner::config::lenient::switch;
    pub use crate::inner::config::scenario::built_in::{
        BENCH, BOTTLENECKS, BULK, COST, EXTRA, HAZARDS, TAIMD, TRAFFIC,
    };
    pub use crate::inner::config::scenario::{
        AckBatches, Cross, Flows, LossBursts, Policer, Quiet, Reply, Span, WayBack, Window,
    };
    pub use crate::inner::metrics::stored::MtuChange;
    pub use crate::inner::plan::{limits::Purpose, random_paths::Family};
}

/// Compares algorithms on paths that are drawn at random.
pub mod survey {
    pub use crate::compat::commands::survey::*;
    pub use crate::inner::commands::survey::companions;
}

/// The H-TCP papers' figures, and throughput against loss.
pub mod sweeps {
    pub use crate::compat::commands::sweeps::*;
}

/// Holds `htcp_rs` to its regression limits and its targets.
pub mod verdict {
    pub use crate::compat::verdicts::{holds_floor, missed_floors, missed_limits, Verdict};
}
