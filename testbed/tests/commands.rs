// SPDX-License-Identifier: GPL-2.0

//! The program, as a user runs it.

mod program;

use htcp_testbed_core::{config::metric::Metric, metrics::results::Results};
use program::testbed;
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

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
    assert_eq!(page.matches("<svg").count(), 1 + 3 + 7 + 5 + 3);
    assert!(
        table.starts_with("path: 20mbit, 30ms, buffer 50%, 2 flow(s), 12s")
            && table.contains("| 2 (reno) ")
    );
    let figures = fs::read_to_string(file.with_file_name("figures.csv")).unwrap();
    assert!(
        figures.lines().count() == 1 + 4 * 7
            && figures.contains("\"path\",\"reno\",2,\"utilisation\",")
    );
    assert!(!page.contains("src=") && !page.contains("href="));

    assert_eq!(testbed(folder.path(), run).0, 0);
    assert_eq!(
        Results::read(&file).unwrap(),
        results,
        "finished runs are kept"
    );
    let earlier = folder.path().join("results/run/earlier/1");
    assert_eq!(
        Results::read(&earlier.join("results.json")).unwrap(),
        results
    );
    assert!(earlier.join("report.html").exists() && earlier.join("flows.csv").exists());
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
fn a_prediction_follows_the_limit_on_beta() {
    for (algorithm, kept) in [("htcp_rs", "0.80"), ("htcp_rs:beta_max_milli=900", "0.90")] {
        let done = Command::new(env!("CARGO_BIN_EXE_htcp-testbed"))
            .args("predict --rate 1gbit --rtt 80ms --queue 5% --algorithms".split(' '))
            .arg(algorithm)
            .output()
            .unwrap();
        let table = String::from_utf8_lossy(&done.stdout);
        let row = table.lines().find(|row| row.contains("share kept"));
        assert!(row.is_some_and(|row| row.contains(kept)), "{done:?}");
    }
}

#[test]
fn reports_hold_the_models_to_a_real_kernel() {
    let folder = tempfile::tempdir().unwrap();
    // The matrix model leaves out the round trip of recovery, and the others all but the mean.
    for (run, model, most_error) in [
        (
            "--rate 50mbit --rtt 80ms --buffer 10% --algorithms htcp_rs",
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
            "run --rate 1gbit --rtt 10ms --algorithms vegan",
            "choose from",
        ),
        ("run --rate 1gbit --rtt 10ms --algorithms bbr,BBR", "twice"),
        ("run --rate 1gbit --rtt 10ms --out /proc/x", "out:"),
        ("run missing.toml", "there is no file 'missing.toml'"),
        ("run .", "is a folder"),
        ("report .", "is a folder"),
        ("report missing.json", "no such file"),
        (
            "run --rate 100MB/S --rtt 9ms",
            "'100MB/S' could be bits or bytes",
        ),
        (
            "run --rate 1gbit --rtt 9ms --loss-bursts 1%",
            "--burst-length",
        ),
        (
            "run --rate 1gbit --rtt 9ms --ack-batches 8ms-1ms",
            "ack_batches.most",
        ),
        ("run --rate 1gbit --rtt 50us", "rtt: "),
        ("predict ack_batches", "no model has"),
        ("results missing.md", "missing.md"),
        ("survey --routes 9-3", "a range like"),
        ("survey --algorithms reno", "at least two"),
        ("predict --rate 1gbit --rtt 9ms --size 1GB", "endless data"),
        ("run /dev/zero", "64 KiB"),
        ("bench --algorithms cubic", "limits need"),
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

/// Stops a testbed whose guest is running, and returns that guest's folder.
fn stopped_by(signal: &str, rate: &str) -> PathBuf {
    let comes_true = |check: &dyn Fn() -> bool, tenths| {
        (0..tenths).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(100));
            check()
        })
    };
    let run = format!("run --rate {rate} --rtt 100ms --duration 600s --algorithms bbr --fresh");
    let mut testbed = Command::new(env!("CARGO_BIN_EXE_htcp-testbed"))
        .args(run.split(' '))
        .spawn()
        .unwrap();
    let parent = testbed.id().to_string();
    let guest = || {
        let found = Command::new("pgrep")
            .args(["-P", &parent, "-f", "time-travel"])
            .output()
            .unwrap();
        Path::new("/proc")
            .join(String::from_utf8(found.stdout).unwrap().trim())
            .join("cwd")
    };
    assert!(comes_true(&|| guest().join("output.txt").exists(), 12_000));
    let (guest, folder) = (guest(), fs::read_link(guest()).unwrap());
    assert!(Command::new("kill")
        .args([signal, &parent])
        .status()
        .unwrap()
        .success());
    testbed.wait().unwrap();
    assert!(
        comes_true(&|| fs::read_link(&guest).is_err(), 50),
        "a guest does not outlive the testbed"
    );
    folder
}

#[test]
fn an_interrupted_run_leaves_nothing() {
    assert!(!stopped_by("-INT", "10gbit").exists());
}

#[test]
fn what_a_killed_run_leaves_goes_at_the_next() {
    let left = stopped_by("-KILL", "9gbit");
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        testbed(
            folder.path(),
            "run --rate 1mbit --rtt 90ms --duration 1s --algorithms reno --fresh"
        )
        .0,
        0
    );
    assert!(!left.exists());
}

#[test]
fn flags_override_a_file_before_it_is_checked_and_early_figures_get_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("huge.toml"),
        "rate = '1tbit'\nrtt = '50ms'",
    )
    .unwrap();
    let (code, output) = testbed(
        folder.path(),
        "run huge.toml --rate 1MBps --flows 8 --duration 20s --algorithms reno",
    );
    assert!(
        code == 0 && output.starts_with("huge: 8mbit, 50ms"),
        "{output}"
    );
    assert!(
        output.contains("begin at 6.7s, before the last flow starts at 9.1s"),
        "{output}"
    );
    assert!(testbed(folder.path(), "run huge.toml")
        .1
        .contains("huge: rate: 1000gbit is out of range"));
}

#[test]
fn text_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let nasty = r"=cmd|\u001b[2J\nx\u009b<script>";
    let scenario = format!("name = \"{nasty}\"\nrate = '2mbit'\nrtt = '90ms'\nduration = '2s'\n[figure]\nmetric = 'goodput'\npaper = \"{nasty}\"");
    fs::write(folder.path().join("a.toml"), &scenario).unwrap();
    fs::write(folder.path().join("\x1b[2J.toml"), "rate = '\x1b[2J'").unwrap();
    fs::write(
        folder.path().join("b.json"),
        include_str!("format-1.json").replacen("\"name\":\"", &format!("\"name\":\"{nasty}"), 1),
    )
    .unwrap();
    for arguments in [
        "run a.toml --algorithms reno",
        "predict a.toml",
        "report b.json",
        "run \x1b[2J.toml",
        "run --rate \x1b[2J",
        "report \x1b[2J",
    ] {
        let (_, output) = testbed(folder.path(), arguments);
        assert!(
            output.contains("[2J") && !output.contains(['\x1b', '\u{9b}']),
            "{output}"
        );
        let columns = |line: &str| line.replace(r"\|", "").matches('|').count();
        for table in output.split("\n\n").filter(|part| part.starts_with('|')) {
            let mut rows = table
                .lines()
                .take_while(|line| !line.starts_with(char::is_uppercase));
            assert!(
                rows.all(|row| columns(row) == columns(table.lines().next().unwrap())),
                "{table}"
            );
        }
    }
    let read =
        |name: &str| fs::read_to_string(folder.path().join("results/run").join(name)).unwrap();
    assert!(!read("report.html").contains("<script") && !read("report.html").contains('\x1b'));
    for file in ["figures.csv", "flows.csv", "samples.csv"] {
        assert!(
            read(file)
                .lines()
                .skip(1)
                .all(|row| row.starts_with("\"'=cmd")),
            "{file}"
        );
    }
}

#[test]
fn a_reader_that_has_gone_is_no_error() {
    let predict = format!(
        "exec 3> >(true); wait $!; {} predict metro >&3",
        env!("CARGO_BIN_EXE_htcp-testbed")
    );
    let done = Command::new("bash")
        .args(["-c", &predict])
        .output()
        .unwrap();
    assert!(done.status.success() && done.stderr.is_empty(), "{done:?}");
}

#[test]
fn a_survey_in_parts_merges_into_the_whole_and_its_commands_rerun_its_losses() {
    let folder = tempfile::tempdir().unwrap();
    // On path 54 CUBIC is far behind BBR. On 57 it leads by 3 points whatever the seed, which counts as doubtful.
    let survey = |rest: &str| {
        testbed(
            folder.path(),
            &format!("survey --seed 81217 --family alone --algorithms cubic,bbr {rest}"),
        )
    };
    let (code, whole) = survey("--paths 54-57 --check");
    assert!(
        code == 1 && whole.contains("The worst losses to bbr"),
        "{whole}"
    );
    assert!(survey("--routes 54-55 --out a").0 == 0 && survey("--routes 55..57 --out b").0 == 0);
    let (code, merged) = testbed(folder.path(), "report a/results.json b");
    // Progress follows the tables, and depends on what the cache held.
    let (tables, _) = merged.split_once("The plots").unwrap();
    assert!(
        code == 0 && tables.contains("The worst losses") && whole.starts_with(tables),
        "{merged}\n{whole}"
    );
    let read = |name: &str| Results::read(&folder.path().join(name).join("results.json")).unwrap();
    assert_eq!(read("results/report"), read("results/survey"));
    assert!(
        read("results/survey")
            .experiments
            .iter()
            .any(|route| route.runs.len() > 2),
        "doubts are repeated"
    );

    let (before, after) = whole.split_once("\n  htcp-testbed ").unwrap();
    let (before, _) = before.rsplit_once(", with ").unwrap();
    let figure = before
        .rsplit_once(" against ")
        .unwrap()
        .0
        .rsplit(' ')
        .next()
        .unwrap();
    let (code, again) = testbed(folder.path(), after.lines().next().unwrap());
    assert!(
        code == 0 && again.contains(&format!("| {figure} ")),
        "{figure}: {again}"
    );
}

#[test]
fn prune_takes_only_what_is_ours_and_unused() {
    let cache = tempfile::tempdir().unwrap();
    let run = format!("runs/{}.json", "a".repeat(64));
    let script = format!(
        "mkdir -p root-old-0123456789ab/fs kernel-used-0123456789ab root-of-mine runs
         touch root-old-0123456789ab/.done {run}; touch -d '20 days ago' {run} root-*/. root-old*/.done root-old*/fs
         touch kernel-used-0123456789ab/.done; touch -d '20 days ago' kernel-used-0123456789ab"
    );
    assert!(Command::new("sh")
        .args(["-ec", &script])
        .current_dir(&cache)
        .status()
        .unwrap()
        .success());
    let prune = |flags: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_htcp-testbed"));
        let said = command
            .arg("prune")
            .args(flags)
            .env("HTCP_CACHE", cache.path())
            .output()
            .unwrap()
            .stdout;
        assert!(String::from_utf8(said)
            .unwrap()
            .contains("1 folder(s) and 1 run(s)"));
        [
            "root-old-0123456789ab",
            &run,
            "kernel-used-0123456789ab",
            "root-of-mine",
        ]
        .map(|name| cache.path().join(name).exists())
    };
    assert_eq!(prune(&["--dry-run"]), [true; 4]);
    assert_eq!(prune(&[]), [false, false, true, true]);
}

#[test]
fn a_shared_path_shows_harm_and_fails_the_check_if_there_is_too_much() {
    let folder = tempfile::tempdir().unwrap();
    // On this path, BBR starves CUBIC.
    let survey = |algorithms: &str| {
        testbed(
            folder.path(),
            &format!("survey --family shared --routes 51-51 --check --algorithms {algorithms}"),
        )
    };
    let (code, said) = survey("bbr,htcp");
    assert!(
        code == 1 && said.contains("Too much harm, as against htcp, on: shared_1_51"),
        "{said}"
    );
    let (code, said) = survey("htcp,bbr");
    assert!(code == 0 && said.contains("they keep, median"), "{said}");
    assert_eq!(
        testbed(folder.path(), "report results/survey")
            .1
            .split("The plots")
            .next(),
        said.split("The earlier")
            .next()
            .unwrap()
            .split("Repeating")
            .next()
    );
}

#[test]
fn marked_tables_and_plots_are_filled_from_runs_and_the_manuals_marks_are_sound() {
    let folder = tempfile::tempdir().unwrap();
    let run = "htcp-testbed run --rate 10mbit --rtt 20ms --duration 3s --algorithms reno";
    let page = format!("Before.\n<!-- {run} | rows goodput | columns 2 -->\nstale\n<!-- end -->\n<!-- {run} | plot a.svg -->\n![](a.svg)\n<!-- end -->\n<!-- {run} | plot b.svg --cwnd -->\n![](b.svg)\n<!-- end -->\nAfter.\n");
    let file = folder.path().join("page.md");
    fs::write(&file, &page).unwrap();
    assert_eq!(testbed(folder.path(), "results page.md").0, 0);
    let filled = fs::read_to_string(&file).unwrap();
    let table: Vec<&str> = filled
        .lines()
        .filter(|line| line.starts_with('|'))
        .collect();
    assert!(table.len() == 3 && table[2].contains("goodput"), "{filled}");
    assert!(table.iter().all(|row| row.matches('|').count() == 3));
    assert_eq!(filled.replace(&table.join("\n"), "stale"), page);
    let [rates, windows] =
        ["a.svg", "b.svg"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(rates.contains("rate, Mbit/s") && !rates.contains("cwnd"));
    assert!(["cwnd, segments", "RTT, ms", "reno"]
        .iter()
        .all(|text| windows.contains(text)));

    let faulty = page.replace("--rate", "--speed");
    fs::write(&file, &faulty).unwrap();
    let (code, said) = testbed(folder.path(), "results page.md");
    assert!(code == 2 && said.contains("--speed"), "{said}");
    assert_eq!(fs::read_to_string(&file).unwrap(), faulty);

    let project = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let (code, said) = testbed(&project, "results --check docs/bulk.md docs/results.md");
    assert_eq!(code, 0, "{said}");
}

#[test]
fn the_readmes_figures_are_those_of_the_results() {
    let project = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let [readme, results] = ["README.md", "docs/results.md"]
        .map(|page| fs::read_to_string(project.join(page)).unwrap());
    let mut rows = 0;
    for row in readme.lines() {
        let is_figure = |cell: &&str| cell.contains(" against ") && !cell.contains("BBR");
        let figures = Vec::from_iter(row.split('|').map(str::trim).filter(is_figure));
        if row.starts_with('|') && !figures.is_empty() {
            let has_them = |line: &str| figures.iter().all(|it| line.contains(&format!("| {it} ")));
            assert!(results.lines().any(has_them), "{row}");
            rows += 1;
        }
    }
    assert!(rows >= 3);
}

/// Release 0.4.0 wrote the file, and showed these figures.
#[test]
fn results_with_additions_open_with_the_same_figures_in_every_file() {
    let folder = tempfile::tempdir().unwrap();
    let old = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1-additions.json");
    let (code, table) = testbed(
        folder.path(),
        &format!("report {} --out new", old.display()),
    );
    assert_eq!(code, 0, "{table}");
    let read = |file: &str| fs::read_to_string(folder.path().join("new").join(file)).unwrap();
    for figure in ["5.7", "1.8", "28.00"] {
        assert!(
            table.contains(figure) && read("report.html").contains(figure),
            "{figure}: {table}"
        );
    }
    for metric in ["goodput", "others_goodput", "retransmits_per_stranded"] {
        assert!(
            read("figures.csv").contains(&format!(",\"{metric}\",")),
            "{metric}"
        );
        assert!(
            read("results.json").contains(&format!("\"{metric}\":")),
            "{metric}"
        );
    }
    assert_eq!(
        testbed(folder.path(), "report new").1.lines().next(),
        table.lines().next()
    );
}
