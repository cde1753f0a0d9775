// SPDX-License-Identifier: GPL-2.0

//! `compare --from`, on what iperf3 has printed and on what becomes of such files.

use serde_json::{json, Value};
use std::{fs, process::Command, process::Output};

/// What that release printed for two streams of Reno over 20 Mbit/s.
fn printed(release: &str) -> Value {
    let file = format!(
        "{}/../testbed/tests/host/iperf3/{release}.json",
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
fn a_folder_that_another_comparison_holds_is_refused_although_it_is_still_empty() {
    let folder = tempfile::tempdir().unwrap();
    let held = std::fs::File::open(folder.path()).unwrap();
    let _lock = nix::fcntl::Flock::lock(held, nix::fcntl::FlockArg::LockExclusive).unwrap();
    let done = Command::new(env!("CARGO_BIN_EXE_htcp-rs"))
        .args(["compare", "--from", "any.json", "--out"])
        .arg(folder.path())
        .output()
        .unwrap();
    assert!(String::from_utf8(done.stderr)
        .unwrap()
        .contains("in use by another comparison"));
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

/// Three runs that differ a little, with this much added delay and this many retransmits.
fn runs_of(algorithm: &str, megabits: f64, delay_ms: f64, retransmits: f64) -> Vec<Value> {
    let run = |step: f64| {
        let mut run = run_of(algorithm, megabits + step / 100.0);
        run["end"]["sum_sent"]["retransmits"] = json!(retransmits + step);
        run["htcp_rs"] = json!({ "min_rtt_us": 40e3 });
        for interval in run["intervals"].as_array_mut().unwrap() {
            for stream in interval["streams"].as_array_mut().unwrap() {
                stream["rtt"] = json!(1e3 * (40.0 + delay_ms + step / 10.0));
            }
        }
        run
    };
    [0.0, 1.0, 2.0].map(run).to_vec()
}

#[test]
fn better_means_ahead_on_one_figure_and_behind_on_none() {
    for (megabits, delay_ms, retransmits, outcome, words) in [
        (
            19.3,
            122.0,
            100.0,
            "trade",
            "1.6% more throughput, but 122.1 ms of added delay against 6.1 ms",
        ),
        (19.3, 6.0, 500.0, "trade", "retransmitted against"),
        (19.3, 9.0, 100.0, "better", "new is better than bbr"),
        (19.1, 30.0, 100.0, "better", "bbr is better than new"),
        (19.0, 6.0, 0.0, "better", "new is better than bbr"),
        (19.1, 9.0, 100.0, "no_difference", "no difference"),
    ] {
        let runs = [
            runs_of("bbr", 19.0, 6.0, 100.0),
            runs_of("new", megabits, delay_ms, retransmits),
        ]
        .concat();
        let verdict = report(&bytes(&runs))["verdict"].take();
        let last = verdict["sentences"]
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .as_str()
            .unwrap();
        assert!(
            verdict["outcome"] == outcome && last.contains(words),
            "{verdict}"
        );
        assert_eq!(verdict["best"].is_null(), outcome != "better");
        assert!(verdict["comparisons"][0]["added_delay_us"]["low"].is_number());
    }
}

#[test]
fn a_deficit_that_is_not_ruled_out_leaves_it_undecided_until_there_are_more_runs() {
    let verdict = |pairs: u32| {
        let runs = (0..2 * pairs).flat_map(|run| {
            let (step, odd) = (f64::from(run) / 100.0, f64::from(run % 2));
            [
                runs_of("cubic", 10.0 + step, 36.0 + 12.0 * odd, 0.0).remove(0),
                runs_of("bbr", 19.0 + step, 50.0 + 42.0 * odd, 0.0).remove(0),
            ]
        });
        report(&bytes(&Vec::from_iter(runs)))["verdict"].take()
    };
    let few = verdict(1);
    assert!(
        few["outcome"] == "undecided" && few["best"].is_null(),
        "{few}"
    );
    assert!(few["sentences"]
        .to_string()
        .contains("whether bbr is behind on added delay"));
    let more = few["comparisons"][0]["runs_to_settle"].as_u64().unwrap() as u32;
    assert_eq!(verdict(1 + more.div_ceil(2))["outcome"], "trade");
}

#[test]
fn the_summary_of_four_algorithms_beside_a_neighbour_fits_one_screen() {
    let mut runs = [
        ("cubic", 9.0),
        ("htcp_bulk", 19.0),
        ("htcp_rs", 12.0),
        ("bbr", 18.9),
    ]
    .map(|(name, rate)| runs_of(name, rate, 6.0, 0.0))
    .concat();
    for run in &mut runs {
        run["htcp_rs"]["beside"] = json!({ "algorithm": "cubic", "bits_per_second": 5e6 });
    }
    let said = String::from_utf8(compare(&bytes(&runs), &[]).0.stdout).unwrap();
    assert!(
        said.lines()
            .map(|line| line.chars().count().div_ceil(100).max(1))
            .sum::<usize>()
            < 24,
        "{said}"
    );
}

#[test]
fn a_verdict_is_only_among_like_runs() {
    let changes: [(&str, Value); 4] = [
        ("/start/test_start/reverse", json!(1)),
        ("/start/connecting_to/host", json!("elsewhere")),
        ("/start/connected/0/local_host", json!("192.0.2.7")),
        ("/start/system_info", json!("Linux other 6.1")),
    ];
    for (place, value) in changes {
        let mut unlike = runs_of("cubic", 50.0, 6.0, 0.0);
        unlike
            .iter_mut()
            .for_each(|run| *run.pointer_mut(place).unwrap() = value.clone());
        let found = report(&bytes(
            &[
                unlike,
                runs_of("cubic", 20.0, 6.0, 0.0),
                runs_of("ours", 40.0, 6.0, 0.0),
            ]
            .concat(),
        ));
        assert_eq!(found["verdicts"][0]["outcome"], "too_few_runs", "{place}");
        assert!(
            found["verdict"]["best"]
                .as_str()
                .unwrap()
                .starts_with("ours ("),
            "{place}"
        );
        assert_eq!(found["verdict"]["comparisons"].as_array().unwrap().len(), 1);
    }
}

#[test]
fn an_old_releases_bidirectional_sums_come_from_its_streams() {
    let mut run = printed("3.9");
    let expected = run["end"]["sum_received"]["bits_per_second"]
        .as_f64()
        .unwrap();
    let other = json!({ "sender": { "bytes": 1, "retransmits": 999 }, "receiver": { "bits_per_second": 1 } });
    run["end"]["streams"]
        .as_array_mut()
        .unwrap()
        .extend([other.clone(), other]);
    let resent = run["end"]["sum_sent"]["retransmits"].as_f64();
    (run["end"]["sum_sent"], run["end"]["sum_received"]) = (
        json!({ "retransmits": 999 }),
        json!({ "bits_per_second": 2 }),
    );
    let found = &report(&bytes(&[run]))["algorithms"][0];
    assert!((found["throughput_bps"]["mean"].as_f64().unwrap() / expected - 1.0).abs() < 1e-6);
    assert_eq!(found["retransmits"]["mean"].as_f64(), resent);
}

#[test]
fn the_servers_threads_are_not_guessed_from_the_clients_release() {
    let mut run = printed("3.12");
    run["end"]["cpu_utilization_percent"] = json!({ "remote_total": 100 });
    assert_eq!(report(&bytes(&[run]))["limits"], json!([]));
}

#[test]
fn an_empty_folder_and_each_cut_run_get_their_own_cause() {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_htcp-rs"))
        .args(["compare", "--from"])
        .arg(folder.path())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("the folder is empty"));
    let good = bytes(&[printed("3.18")]).remove(0);
    let cut = format!(
        "{{\n\"start\": {:#},\n\"intervals\": [{{\"sum\": {{\"start\": 0,\n",
        printed("3.18")["start"]
    );
    let warnings =
        report(&[[cut.as_bytes(), cut.as_bytes(), &good].concat()])["warnings"].to_string();
    assert_eq!(warnings.matches("cut short").count(), 2, "{warnings}");
}
