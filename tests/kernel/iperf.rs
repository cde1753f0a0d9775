// SPDX-License-Identifier: GPL-2.0

//! The testbed's mode for real paths, with a guest as the user's machine.

use htcp_testbed::{algorithm::Algorithm, emulation::network, iperf, metric::Metric, report};
use std::{fs, path::Path};
use support::{in_guest, plan};

#[test]
fn each_algorithm_runs_against_the_named_server() {
    in_guest(|| {
        iperf::serve_behind(&plan("rate = '20mbit'\nrtt = '20ms'", "cubic"))?;
        let server = network::receiver_address(0).to_string();
        let client = iperf::Client {
            server,
            port: iperf::DEFAULT_PORT,
            seconds: 10,
            flows: 2,
        };
        let results = client.compare(&["htcp_rs", "htcp"].map(Algorithm::named), 2)?;
        let runs = &results.experiments[0].runs;
        assert_eq!(
            runs.iter()
                .map(|run| &run.algorithm.name)
                .collect::<Vec<_>>(),
            ["htcp_rs", "htcp_rs", "htcp", "htcp"]
        );
        for run in runs {
            // The path's own limits: 19.13 Mbit/s of payload, and 20 ms with up to 20 of queue.
            // How much of a run this short goes to slow start's losses is a matter of chance.
            let [goodput, rtt] =
                [Metric::Goodput, Metric::MeanRtt].map(|metric| run.figures[&metric].unwrap());
            assert!((15.0..19.3).contains(&goodput), "{goodput}");
            assert!((20.0..42.0).contains(&rtt), "{rtt}");
        }
        report::show(&results, Path::new("/tmp"))?;
        assert_eq!(
            fs::read_to_string("/tmp/report.html")?
                .matches("<svg")
                .count(),
            1 + 3 + 3
        );

        let refusal = |client: &iperf::Client, name| {
            format!(
                "{:#}",
                client.compare(&[Algorithm::named(name)], 1).unwrap_err()
            )
        };
        assert!(refusal(
            &iperf::Client {
                port: 1,
                server: client.server.clone(),
                ..client
            },
            "htcp_rs"
        )
        .contains("refused"));
        assert!(refusal(&client, "vegas").contains("load tcp_vegas"));
        Ok(())
    });
}
