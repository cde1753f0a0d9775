// SPDX-License-Identifier: GPL-2.0

//! What users stored with any release still opens. `tests/stored/` has a folder for each release that changed a
//! format, with a scenario that it took and files that it wrote.

use anyhow::Result;
use htcp_testbed::{
    config::{metric::Metric, scenario::Scenario},
    guest::init,
    metrics::results::Results,
    plan::load,
    report::Folder,
};
use nix::mount::{mount, MsFlags};
use serde_json::{json, Value};
use std::{fs, path::Path, path::PathBuf, process::Command};
use support::command::{json, run, status};
use support::{assert_near, lab};

fn stored(name: &str) -> PathBuf {
    lab().project.join("tests/stored").join(name)
}

/// Later releases may add fields, and entries at the end of a list.
#[track_caller]
fn assert_holds(whole: &Value, part: &Value, place: &str) {
    match part {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, it)| assert_holds(&whole[key], it, &format!("{place}.{key}"))),
        Value::Array(entries) => entries
            .iter()
            .enumerate()
            .for_each(|(at, it)| assert_holds(&whole[at], it, &format!("{place}[{at}]"))),
        _ => assert_eq!(whole, part, "{place}"),
    }
}

/// Every stored value is kept, each figure still means what it did, and a new file of them opens the same.
fn results_of(release: &str) -> Results {
    let file = stored(release).join("results.json");
    let (results, mut written) = (
        Results::read(&file).unwrap(),
        serde_json::from_slice::<Value>(&fs::read(file).unwrap()).unwrap(),
    );
    written.as_object_mut().unwrap().remove("additions");
    assert_holds(&json!(results), &written, release);
    let experiment = &results.experiments[0];
    for run in &experiment.runs {
        for (metric, value) in &run.figures {
            let again = metric.of_run(
                experiment.scenario.as_ref().unwrap(),
                run.seed,
                &run.recording,
            );
            assert_near(again.unwrap(), value.unwrap(), 1e-6);
        }
    }
    let folder = tempfile::tempdir().unwrap();
    Folder::lock(folder.path())
        .unwrap()
        .publish(&results, None)
        .unwrap();
    let again = folder.path().join("results.json");
    assert!(!fs::read_to_string(&again).unwrap().contains("additions"));
    assert_eq!(Results::read(&again).unwrap(), results);
    results
}

fn scenario_of(release: &str) -> Scenario {
    load::file(&stored(release).join("scenario.toml")).unwrap()
}

fn check_the_testbeds_files() {
    assert_near(
        results_of("0.2.0").experiments[0].runs[0].figure(Metric::Utilisation),
        91.925,
        1e-3,
    );
    assert_holds(
        &json!(scenario_of("0.2.0")),
        &json!({
            "rate": "1gbit", "rtt": "80ms", "queue": "25%", "duration": "90s",
            "flow": [{ "count": 2 }, { "algorithm": "cubic", "start": "20s" }],
            "change": [{ "at": "60s", "rate": "500mbit" }],
        }),
        "0.2.0",
    );

    // These were in `additions[]` alone.
    let experiment = results_of("0.4.0").experiments.remove(0);
    assert_holds(
        &json!(experiment.scenario),
        &json!({
            "ack_batches": { "least": "1ms", "most": "2ms" },
            "loss_bursts": { "chance": "0.5%", "length": 2.0 },
            "change": [{ "at": "1s", "mtu": 1500 }],
            "figure": [
                { "metric": "goodput", "limit": 3.0, "known_difference": "why" },
                { "metric": "others_goodput", "limit": 1.0 },
                { "metric": "retransmits_per_stranded" },
            ],
        }),
        "0.4.0",
    );
    assert_near(experiment.runs[0].figure(Metric::OthersGoodput), 1.8, 0.05);
    assert_near(
        experiment.runs[0].figure(Metric::RetransmitsPerStranded),
        28.0,
        0.005,
    );
    assert_holds(
        &json!(scenario_of("0.4.0")),
        &json!({
            "queue": "25%", "window": "linux", "aqm": "fq_codel", "mtu": 9000,
            "cross": { "tcp": "100mbit", "size": "1MB" },
            "ack_batches": { "least": "1ms", "most": "8ms" },
            "loss_bursts": { "chance": "0.1%", "length": 6.0 },
            "change": [{ "at": "10s", "mtu": 1500 }],
            "flow": [{ "streams": 4, "reply": [{ "size": "2MB", "pause": "500ms", "count": 20 }] }],
            "figure": [{ "metric": "retransmits", "limit": 50.0 }],
        }),
        "0.4.0",
    );

    // These releases made their results from these scenarios.
    for (release, metric, figure) in [
        ("0.5.0", Metric::Jain, 0.9697),
        ("0.6.0", Metric::AddedDelay, 5.7549),
        ("0.7.0", Metric::SpareUsed, 97.439),
    ] {
        let experiment = results_of(release).experiments.remove(0);
        assert_near(experiment.runs[0].figure(metric), figure, 1e-4);
        let scenario = Scenario {
            name: experiment.name,
            ..scenario_of(release)
        };
        assert_eq!(Some(scenario), experiment.scenario);
    }
}

/// Loads the modules as the systemd unit and `systemd-sysctl` would, with that release's files in `/etc`.
fn status_with_settings_of(release: &str) -> Result<Value> {
    run(&format!("cp -r /tmp/{release}/etc /; htcp-rs load; sysctl -p $(ls /etc/sysctl.d/zz-* || echo /dev/null)"))?;
    let status = status()?;
    run(&format!(
        "htcp-rs unload; diff /tmp/{release}/etc/modprobe.d/htcp-rs.conf /etc/modprobe.d"
    ))?;
    Ok(status)
}

fn check_the_commands_files() -> Result<()> {
    run("tar -xf /run/bin/stored.tar -C /tmp; cp -a /etc /tmp/etc")?;
    mount(
        Some("/tmp/etc"),
        "/etc",
        None::<&str>,
        MsFlags::MS_BIND,
        None::<&str>,
    )?;
    assert_holds(
        &status_with_settings_of("0.3.0")?,
        &json!({
            "default": "cubic",
            "algorithms": [
                { "allowed": false, "parameters": { "beta_max_milli": 750, "use_hystart": 0, "use_pacing": 1 } },
                { "parameters": { "delta_milli": 50 } },
            ],
        }),
        "0.3.0",
    );
    // Two of these bits no longer do anything.
    assert_holds(
        &status_with_settings_of("0.5.0")?,
        &json!({
            "default": "htcp_bulk",
            "algorithms": [
                { "allowed": true, "parameters": { "disabled_refinements": 4, "use_hystart": 1, "use_pacing": 0 } },
                { "allowed": true },
                { "allowed": true, "parameters": { "bulk_beta_max_milli": 850, "bulk_disabled_rules": 8192 } },
            ],
        }),
        "0.5.0",
    );
    ["/tmp/0.5.0/comparison", "/tmp/0.7.0/live"]
        .into_iter()
        .try_for_each(check_comparison)
}

fn check_comparison(folder: &str) -> Result<()> {
    let then: Value = serde_json::from_slice(&fs::read(Path::new(folder).join("report.json"))?)?;
    let now = json(&format!(
        "htcp-rs compare --from {folder} --out {folder}.again"
    ))?;
    assert_eq!(then["algorithms"][1]["label"], "htcp_bulk");
    assert_holds(&now["algorithms"], &then["algorithms"], folder);
    run(&format!("cmp {folder}/host.json {folder}.again/host.json")).map(drop)
}

#[test]
fn each_releases_files_open_with_their_values() {
    if init::is_guest() {
        init::serve(|()| check_the_commands_files());
    }
    check_the_testbeds_files();
    let archive = tempfile::NamedTempFile::new().unwrap();
    htcp_common::programs::output(
        Command::new("tar")
            .arg("-cf")
            .arg(archive.path())
            .arg("-C")
            .arg(stored(""))
            .arg("."),
    )
    .unwrap();
    let mut boot = support::with_command(lab()).unwrap();
    boot.programs
        .push(("stored.tar".to_owned(), archive.path().to_owned()));
    boot.run::<()>(&())
        .unwrap_or_else(|error| panic!("{error:#}"));
}
