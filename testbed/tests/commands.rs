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
