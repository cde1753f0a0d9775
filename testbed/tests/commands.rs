// SPDX-License-Identifier: GPL-2.0

//! The program, as a user runs it.

use htcp_testbed::{metric::Metric, results::Results};
use std::{fs, path::Path, process::Command};

/// The exit code, and all that was printed.
fn testbed(folder: &Path, arguments: &str) -> (i32, String) {
    let done = Command::new(env!("CARGO_BIN_EXE_htcp-testbed"))
        .current_dir(folder)
        .args(arguments.split(' '))
        .output()
        .unwrap();
    (
        done.status.code().unwrap(),
        String::from_utf8([done.stdout, done.stderr].concat()).unwrap(),
    )
}

#[test]
fn a_path_from_flags_gives_a_table_json_and_a_report() {
    let folder = tempfile::tempdir().unwrap();
    let run = "run --rate 20Mbit --rtt 30ms --queue 50% --flows 2 --duration 12s --algorithms htcp_rs,reno --seeds 2";
    let (code, table) = testbed(folder.path(), &format!("{run} --fresh"));
    assert!(code == 0 && table.contains("Jain's index"), "{table}");
    let file = folder.path().join("results/run/results.json");
    let results = Results::read(&file).unwrap();
    assert!(results.kernel.starts_with(char::is_numeric) && !results.commit.is_empty());
    let runs = &results.experiments[0].runs;
    assert_eq!(
        runs.iter()
            .map(|run| format!("{} {}", run.algorithm, run.seed))
            .collect::<Vec<_>>(),
        ["htcp_rs 1", "htcp_rs 2", "reno 1", "reno 2"]
    );
    assert!(
        runs.iter()
            .all(|run| (85.0..100.5).contains(&run.figures[&Metric::Utilisation].unwrap())),
        "{table}"
    );

    let page = fs::read_to_string(file.with_file_name("report.html")).unwrap();
    assert_eq!(page.matches("<svg").count(), 1 + 5 + 3);
    assert!(!page.contains("src=") && !page.contains("href="));

    assert_eq!(testbed(folder.path(), run).0, 0);
    assert_eq!(
        Results::read(&file).unwrap(),
        results,
        "finished runs are kept"
    );
}

#[test]
fn a_prediction_needs_no_guest_and_under_a_second_of_work() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("mine.toml"),
        "rate = '100gbit'\nrtt = '150ms'\nqueue = '25%'",
    )
    .unwrap();
    for flags in [
        "",
        "--flows 64 --drop-probability 10%",
        "--flows 2 --drop-probability 1% --queue 1MB",
        "--loss 0.01%",
    ] {
        // The limit is on CPU time, which other tests cannot stretch. With no project, no guest could boot.
        let done = Command::new("prlimit")
            .args([
                "--cpu=1",
                env!("CARGO_BIN_EXE_htcp-testbed"),
                "predict",
                "mine.toml",
            ])
            .args(flags.split_whitespace())
            .env("HTCP_PROJECT", "/nowhere")
            .current_dir(&folder)
            .output()
            .unwrap();
        let table = String::from_utf8_lossy(&done.stdout);
        assert!(
            done.status.success() && table.contains("utilisation"),
            "{flags}: {done:?}"
        );
        // One flow would need more than TCP's largest window to fill this path.
        assert_eq!(table.contains("2.1 GiB"), flags.is_empty(), "{table}");
    }
}

#[test]
fn reports_hold_the_models_to_a_real_kernel() {
    let folder = tempfile::tempdir().unwrap();
    // The matrix model leaves out the round trip of recovery, and the others all but the mean.
    for (run, model, most_error) in [
        (
            "--rate 50mbit --rtt 80ms --queue 10% --algorithms htcp_rs",
            "positive matrix",
            10.0,
        ),
        (
            "--rate 1gbit --rtt 20ms --loss 0.1% --segs 1 --algorithms reno",
            "throughput-loss",
            15.0,
        ),
        (
            "parking_lot --duration 100s --algorithms taimd_rs",
            "F_A^h fairness",
            25.0,
        ),
    ] {
        let (code, output) = testbed(folder.path(), &format!("run {run}"));
        let rows = output.lines().filter(|line| line.contains(model));
        let errors: Vec<f64> = rows
            .map(|row| row.rsplit('|').nth(1).unwrap().trim().parse().unwrap())
            .collect();
        assert!(
            code == 0 && errors.len() >= 2 && errors.iter().all(|error| error.abs() < most_error),
            "{output}"
        );
        assert!(
            fs::read_to_string(folder.path().join("results/run/report.html"))
                .unwrap()
                .contains(model)
        );
    }
}

#[test]
fn a_flow_meets_only_the_links_of_its_route_and_only_for_its_lifetime() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = "rate = '10mbit'\nrtt = '20ms'\nduration = '12s'
        link = [{ rate = '2mbit', queue = '20pkt' }, { rate = '20mbit' }]
        flow = [{ links = [1, 3] }, { links = [2], lifetime = '8s' }]";
    fs::write(folder.path().join("routes.toml"), scenario).unwrap();
    assert_eq!(
        testbed(folder.path(), "run routes.toml --algorithms reno").0,
        0
    );
    let results = Results::read(&folder.path().join("results/run/results.json")).unwrap();
    let run = &results.experiments[0].runs[0];
    let [around, through] = &run.recording.flows[..] else {
        panic!()
    };
    assert!((9.3..9.7).contains(&around.goodput(3.0, 12.0)));
    assert!((1.8..2.0).contains(&through.goodput(3.0, 8.0)));
    assert_eq!(through.delivered(9.5, 12.0), 0.0);
    assert!(
        (48.0..51.0).contains(&run.figures[&Metric::Utilisation].unwrap()),
        "the third link is half used"
    );
}

#[test]
fn the_demo_compares_three_algorithms() {
    let (code, output) = testbed(Path::new("."), "demo");
    let row = output
        .lines()
        .find(|line| line.contains("goodput"))
        .expect(&output);
    let rates: Vec<f64> = row
        .split('|')
        .filter_map(|cell| cell.trim().parse().ok())
        .collect();
    assert!(
        code == 0 && rates.len() == 3 && rates.iter().all(|rate| (300.0..960.0).contains(rate)),
        "{output}"
    );
}

#[test]
fn bad_input_is_refused_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, cause) in [
        ("run --rate 10gbit", "--rtt"),
        ("run --rate fast --rtt 1ms", "--rate"),
        (
            "run --rate 1tbit --rtt 1ms",
            "rate: 1000gbit is out of range",
        ),
        ("run --rate 1gbit --rtt 10ms --flows 65", "flows"),
        (
            "run --rate 1gbit --rtt 10ms --algorithms vegas",
            "choose from",
        ),
        ("run --rate 1gbit --rtt 10ms --algorithms bbr,BBR", "twice"),
        ("run --rate 1gbit --rtt 10ms --out /proc/x", "out:"),
        ("run missing.toml", "missing.toml"),
        ("run /dev/zero", "64 KiB"),
        ("bench --algorithms cubic", "floors need"),
        ("predict --rate 1gbit", "--rtt"),
        ("predict --rate 11tbit --rtt 1ms", "out of range"),
        (
            "predict --rate 1gbit --rtt 9ms --drop-probability 0%",
            "drop_probability",
        ),
        ("predict --rate 1gbit --rtt 9ms --algorithms bbr", "not bbr"),
        ("predict --rate 1gbit --rtt 9ms --aqm fq_codel", "drop_tail"),
        ("predict --rate 9mbit --rtt 9ms --flows 9", "timeouts"),
        ("predict --rate 1gbit --rtt 9ms --queue 1000GB", "queue"),
        ("predict regrow", "steady state"),
        ("iperf", "--server"),
        ("report /dev/null", "not a results.json"),
    ] {
        let (code, output) = testbed(folder.path(), arguments);
        assert!(code == 2 && output.contains(cause), "{arguments}: {output}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn results_of_format_1_open_whole_and_newer_ones_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (stored, file) = (
        include_str!("format-1.json"),
        folder.path().join("results.json"),
    );
    fs::write(&file, stored).unwrap();
    assert_eq!(
        serde_json::to_value(Results::read(&file).unwrap()).unwrap(),
        serde_json::from_str::<serde_json::Value>(stored).unwrap()
    );
    assert_eq!(testbed(folder.path(), "report results.json").0, 0);
    assert!(folder.path().join("report.html").exists());

    fs::write(&file, r#"{"format": 2}"#).unwrap();
    assert!(testbed(folder.path(), "report results.json")
        .1
        .contains("newer testbed"));
}

#[test]
fn a_guest_does_not_outlive_the_testbed() {
    // No other test's guest has this much memory.
    let guests = || {
        Command::new("pgrep")
            .args(["-f", "time-travel.* mem=108[0-9]M"])
            .output()
            .unwrap()
            .status
            .success()
    };
    let comes_true = |check: &dyn Fn() -> bool, tenths| {
        (0..tenths).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(100));
            check()
        })
    };
    let run = "run --rate 10gbit --rtt 100ms --queue 100% --duration 600s --algorithms bbr --fresh";
    let mut testbed = Command::new(env!("CARGO_BIN_EXE_htcp-testbed"))
        .args(run.split(' '))
        .spawn()
        .unwrap();
    let started = comes_true(&guests, 12_000);
    testbed.kill().unwrap();
    testbed.wait().unwrap();
    assert!(started && comes_true(&|| !guests(), 50));
}
