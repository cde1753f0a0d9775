// SPDX-License-Identifier: GPL-2.0

//! `compare --from`, on what iperf3 has printed and on what becomes of such files.

use serde_json::{json, Value};
use std::{fs, process::Command, process::Output};

/// What that release printed for two streams of Reno over 20 Mbit/s.
fn printed(release: &str) -> Value {
    let file = format!(
        "{}/../testbed/core/tests/iperf3/{release}.json",
        env!("CARGO_MANIFEST_DIR")
    );
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

fn run_of(algorithm: &str, megabits: f64) -> Value {
    let mut run = printed("3.18");
    run["end"]["sender_tcp_congestion"] = json!(algorithm);
    run["end"]["sum_received"]["bits_per_second"] = json!(megabits * 1e6);
    run
}

/// Also returns the page, if there is one.
fn compare(files: &[Vec<u8>], flags: &[&str]) -> (Output, String) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_htcp-rs"));
    command
        .current_dir(&folder)
        .args(["compare", "--out", "out"])
        .args(flags)
        .arg("--from");
    for (number, bytes) in files.iter().enumerate() {
        fs::write(folder.path().join(number.to_string()), bytes).unwrap();
        command.arg(number.to_string());
    }
    let output = command.output().unwrap();
    (
        output,
        fs::read_to_string(folder.path().join("out/report.html")).unwrap_or_default(),
    )
}

fn bytes(documents: &[Value]) -> Vec<Vec<u8>> {
    documents
        .iter()
        .map(|document| format!("{document:#}\n").into_bytes())
        .collect()
}

fn report(files: &[Vec<u8>]) -> Value {
    let (output, _) = compare(files, &["--json"]);
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

#[test]
fn each_releases_figures_are_those_of_its_totals() {
    for run in ["3.9", "3.12", "3.18", "3.22"].map(printed) {
        let found = &report(&bytes(&[run.clone()]))["algorithms"][0];
        assert_eq!(found["label"], "reno");
        let number = |value: &Value| value.as_f64().unwrap();
        assert_eq!(
            number(&found["throughput_bps"]["mean"]),
            number(&run["end"]["sum_received"]["bits_per_second"])
        );
        assert_eq!(
            number(&found["retransmits"]["mean"]),
            number(&run["end"]["sum_sent"]["retransmits"])
        );
        assert!((0.0..25e3).contains(&number(&found["added_delay_us"]["mean"])));
    }
}

#[test]
fn the_form_of_a_file_changes_nothing() {
    let text = format!("{:#}\n", printed("3.18"));
    let utf16 = "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms = [
        format!("\x1b[F{}", text.replace('\n', "\r\n")),
        format!("\u{feff}$ iperf3 -c {{host}} -J\nwarning: \"x\n{text}$ "),
        text.repeat(2),
        format!("[{text}]"),
        text.replacen("\"host_user\": ", "\"host_user\": -nan, \"banana\": ", 1),
    ];
    let expected = report(&[text.into_bytes()]);
    for form in forms.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(report(&[form]), expected);
    }
}

#[test]
fn a_bad_file_or_run_is_refused_with_its_cause_and_costs_no_other() {
    let good = bytes(&[run_of("reno", 19.0)]).remove(0);
    let cut_short = &bytes(&[run_of("reno", 1.0)])[0][..3000];
    for (bad, cause) in [
        (Vec::new(), "it is empty"),
        (
            b"[ ID] Interval  Transfer  Bitrate".to_vec(),
            "none of iperf3's JSON",
        ),
        (br#"{"name": 1}"#.to_vec(), "none of iperf3's JSON"),
        (cut_short.to_vec(), "cut short"),
        (br#"{"event": "start", "data": {}}"#.to_vec(), "no totals"),
        (
            bytes(&[printed("3.12-closed")]).remove(0),
            "Connection refused",
        ),
    ] {
        let (alone, _) = compare(&[bad.clone()], &[]);
        assert!(
            alone.status.code() == Some(1)
                && String::from_utf8_lossy(&alone.stderr).contains(cause),
            "{alone:?}"
        );
        let both = report(&[bad, good.clone()]);
        assert!(both["warnings"][0].as_str().unwrap().contains(cause));
        assert_eq!(
            both["algorithms"][0]["throughput_bps"]["runs"],
            json!([19e6])
        );
    }
    let log = report(&[[cut_short, &good].concat(), good]);
    assert_eq!(
        log["algorithms"][0]["throughput_bps"]["runs"],
        json!([19e6])
    );
    assert!(log["warnings"][1]
        .as_str()
        .unwrap()
        .contains("the same run"));
}

#[test]
fn the_verdict_needs_a_difference_beyond_the_noise() {
    let verdict = |rates: [f64; 3]| {
        let runs = [10.0, 11.0, 12.0]
            .map(|rate| run_of("cubic", rate))
            .into_iter()
            .chain(rates.map(|rate| run_of("htcp_bulk", rate)));
        report(&bytes(&runs.collect::<Vec<_>>()))["verdict"].take()
    };
    assert_eq!(verdict([10.5, 12.5, 13.0])["outcome"], "no_difference");
    assert_eq!(verdict([18.0, 18.5, 19.0])["best"], "htcp_bulk");
    assert_eq!(verdict([5.0, 5.5, 6.0])["best"], "cubic");
}

#[test]
fn a_busy_cpu_is_named_first() {
    for (reverse, side, percent, said) in [
        (0, "host_total", 199, "The sender's CPU"),
        (0, "remote_total", 199, "The receiver's CPU"),
        (1, "host_total", 199, "The receiver's CPU"),
        // Each of the two streams has a thread.
        (0, "host_total", 150, "Algorithm"),
    ] {
        let mut run = printed("3.18");
        run["end"]["cpu_utilization_percent"] = json!({ side: percent });
        run["start"]["test_start"]["reverse"] = json!(reverse);
        run["start"]["fq_rate"] = json!(0);
        assert!(
            compare(&bytes(&[run]), &[])
                .0
                .stdout
                .starts_with(said.as_bytes()),
            "{said}"
        );
    }
}

#[test]
fn text_from_a_file_stays_text() {
    const EVIL: &str = "<script>\x1b[2J\u{9b}\u{202e}\nx";
    let mut runs = [
        run_of(EVIL, 1.0),
        run_of(EVIL, 1.1),
        run_of("reno", 9.0),
        run_of("reno", 9.1),
        json!({ "error": EVIL }),
    ];
    runs[2]["start"]["connecting_to"]["host"] = json!(EVIL);
    runs[3]["start"]["connecting_to"]["host"] = json!(EVIL);
    for (files, flags) in [
        (&runs[..], &[][..]),
        (&runs[..], &["--json"]),
        (&runs[4..], &[]),
    ] {
        let (output, page) = compare(&bytes(files), flags);
        let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            shown.contains("<script>") && !shown.contains("\nx"),
            "{shown}"
        );
        assert!(!(shown + &page).contains(['\x1b', '\u{9b}', '\u{202e}']));
        assert!(!page.contains("<script") && page.is_empty() == (files.len() == 1));
    }
}

#[test]
fn a_cap_is_blamed_only_for_the_runs_that_reach_it() {
    // Each of the two streams may send 50 Mbit/s.
    let runs = [19.0, 60.0, 95.0].map(|megabits| run_of("reno", megabits));
    let limits = &report(&bytes(&runs))["limits"];
    assert_eq!(
        (&limits[0]["limit"], &limits[0]["runs"]),
        (&json!("cap"), &json!(1))
    );
}
