// SPDX-License-Identifier: GPL-2.0

//! A link that comes back far slower is not flooded.

use htcp_testbed_core::{config::metric::Metric, guest::emulation, plan::load};
use support::{ask, lab, serve_if_guest};

/// The regression limit of the scenario `failover`, which the benchmark applies to a median.
const MOST_RETRANSMITS_PER_STRANDED: f64 = 1.5;

/// Without the refinement only about two runs in five flood the link, which a median may not show.
#[test]
fn only_a_flow_without_got_through_floods_the_slower_link() {
    serve_if_guest(|(algorithm, seed): (String, _)| {
        emulation::run(&load::built_in("failover")?.plan(&algorithm.parse().unwrap(), seed))
    });
    let scenario = load::built_in("failover").unwrap();
    let floods = |algorithm: &str, seed| {
        let recording = ask(lab(), &(algorithm, seed)).unwrap().answer;
        let figure = Metric::RetransmitsPerStranded
            .of_run(&scenario, seed, &recording)
            .unwrap();
        println!("{algorithm}, seed {seed}: {figure:.2}");
        figure > MOST_RETRANSMITS_PER_STRANDED
    };
    assert!(!(1..=8).any(|seed| floods("htcp_rs", seed)));
    assert!((1..=30).any(|seed| floods("htcp_rs:disabled_refinements=8", seed)));
}
