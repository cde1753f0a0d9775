// SPDX-License-Identifier: GPL-2.0

//! The released types still hold all that scenarios and results have gained.

use htcp_testbed::{
    algorithm::Algorithm,
    metric::{Measure, Metric},
    recording::{Recording, Sample, Series},
    results::{Experiment, Results, Run, Study},
    scenario::{self, Case, Family},
    units::Time,
    verdict,
};
use sha2::{Digest, Sha256};

fn case(text: &str) -> anyhow::Result<Case> {
    scenario::parse_case(
        "test",
        format!("rate = '12.112mbit'\nrtt = '100ms'\n{text}").as_bytes(),
    )
}

#[test]
fn they_are_read_in_either_style_and_survive_being_stored() {
    let inline = "mtu = 9000\nack_batches = { least = '1ms', most = '8ms' }\nloss_bursts = { chance = '0,1%', length = 6 }\n\
        change = [{ at = '20s', mtu = 1400 }, { at = '10s', mtu = '1500', rate = '5mbit' }]";
    let headed = "MTU = 9000\n[ack_batches]\nleast = '1ms'\nmost = '8ms'\n[loss_bursts]\nchance = '0.1%'\nlength = '6'\n\
        [[change]]\nat = '10s'\nMTU = 1500\nrate = '5mbit'\n[[change]]\nat = '20s'\nmtu = 1400";
    let read = case(inline).unwrap();
    assert_eq!(read, case(headed).unwrap());
    let changes = read
        .additions
        .mtu_changes
        .iter()
        .map(|change| (change.at, change.mtu));
    assert_eq!(
        Vec::from_iter(changes),
        [(Time(10.0), 1500), (Time(20.0), 1400)]
    );
    assert_eq!(read.additions.loss_bursts.unwrap().length, 6.0);
    assert_eq!(
        serde_json::from_str::<Case>(&serde_json::to_string(&read).unwrap()).unwrap(),
        read
    );
}

#[test]
fn a_scenario_alone_is_never_given_in_place_of_a_path_that_it_cannot_hold() {
    let refused = scenario::HAZARDS.iter().filter(|(name, _)| {
        let case = scenario::built_in_case(name).unwrap();
        assert_eq!(
            scenario::built_in(name).is_err(),
            case.additions.changes_the_path()
        );
        case.additions.changes_the_path()
    });
    assert_eq!(refused.count(), 3);
}

/// A change here changes what stored results and pasted commands mean.
#[test]
fn the_names_of_a_surveys_paths_keep_their_meaning() {
    for (family, expected) in [
        (Family::Alone, "3fc0ef136166d018"),
        (Family::Shared, "58e749c7dfc94e96"),
        (Family::Hazard, "bbca18c40b93ea69"),
    ] {
        let paths: Vec<Case> = (1..=100).map(|number| family.path(1, number)).collect();
        let digest = format!("{:x}", Sha256::digest(serde_json::to_vec(&paths).unwrap()));
        assert_eq!(&digest[..16], expected, "{family:?}");
        assert_eq!(scenario::built_in_case(&paths[6].name).unwrap(), paths[6]);
    }
}

/// A flow with that window, which retransmits so much after 10 s.
fn flow(cwnd: u32, retransmitted: u64) -> Recording {
    let at = |t: f64, retransmitted: u64| Sample {
        t,
        cwnd,
        mss: 1448,
        delivered: 1000 * t as u64,
        retransmitted,
        ..Sample::default()
    };
    let samples = vec![at(0.0, 0), at(9.0, 0), at(10.0, 0), at(60.0, retransmitted)];
    Recording {
        flows: vec![Series {
            samples,
            ..Series::default()
        }],
    }
}

/// `htcp_rs` retransmits `ours` segments, and `tcp_htcp` 100.
fn study(limits: &str, ours: u64) -> Study {
    let case = case(&format!(
        "measure_from = '0s'\n[[figure]]\nmetric = 'retransmits'\n{limits}"
    ))
    .unwrap();
    let mut experiment = Experiment::emulated(case.base.clone());
    let run = |name: &str, count: u64| Run::of(&case, &Algorithm::named(name), 1, flow(10, count));
    experiment.runs = vec![run("htcp_rs", ours), run("htcp", 100)];
    let mut study = Study::from(Results::new("7".into(), "c".into(), vec![experiment]));
    study.additions = vec![case.additions];
    study
}

#[test]
fn a_limit_reaches_the_verdict() {
    assert!(verdict::missed_limits(&study("limit = 50", 50)).is_empty());
    assert_eq!(
        verdict::missed_limits(&study("limit = 50", 51)),
        ["test (retransmits)"]
    );
}

#[test]
fn a_results_file_keeps_them_through_a_merge_and_still_opens_as_plain_results() {
    let folder = tempfile::tempdir().unwrap();
    let (file, mut merged) = (folder.path().join("results.json"), study("", 1));
    let mut other = study("limit = 7", 2);
    other.results.commit = "d".into();
    merged.merge(other);
    merged.write(&file).unwrap();
    let read = Study::read(&file).unwrap();
    assert_eq!(read, merged);
    let bounds = read
        .additions
        .iter()
        .map(|more| Some(more.limit_of(Measure::Stored(Metric::Retransmits))?.bound));
    assert_eq!(Vec::from_iter(bounds), [None, Some(7.0)]);
    assert_eq!(Results::read(&file).unwrap(), merged.results);
}

#[test]
fn fields_that_no_released_type_has_survive_in_a_case_and_its_plan() {
    let plain = case("aqm = 'fq_codel'").unwrap();
    for text in [
        "aqm = 'codel'",
        "aqm = 'fq_codel'\nframe_loss = '0.1%'",
        "aqm = 'fq_codel'\npacket_jitter = '3ms'",
    ] {
        let read = case(text).unwrap();
        let stored = serde_json::to_string(&read).unwrap();
        assert_eq!(serde_json::from_str::<Case>(&stored).unwrap(), read);
        let plan =
            |case: &Case| serde_json::to_string(&case.plan(&Algorithm::named("reno"), 1)).unwrap();
        assert_ne!(plan(&read), plan(&plain), "{text}");
    }
}

#[test]
fn mixed_paths_bring_their_hazards_together() {
    let paths: Vec<String> = (1..=200)
        .map(|number| scenario::built_in_case(&format!("mixed_1_{number}")).unwrap())
        .map(|case| serde_json::to_string(&case).unwrap())
        .collect();
    let digest = format!("{:x}", Sha256::digest(paths.concat()));
    let count = |words: &[&str]| {
        let has_all = |path: &&String| words.iter().all(|word| path.contains(word));
        paths.iter().filter(has_all).count()
    };
    let lossy = "\"frame_loss\":[[";
    assert!((130..170).contains(&count(&[lossy])));
    for other in [
        "\"least\":",
        "\"reorder_by\":",
        "\"at\":",
        "\"streams\":",
        "\"pause\":",
    ] {
        assert!(count(&[lossy, other]) >= 15, "{other}");
    }
    // A change here changes what stored results and pasted commands mean.
    assert_eq!(&digest[..16], "fa28b6d886218293");
}
