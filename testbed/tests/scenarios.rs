// SPDX-License-Identifier: GPL-2.0

//! Reading scenarios, and what is refused.

use htcp_testbed::{
    algorithm::Algorithm,
    scenario::{self, Scenario},
    units::{Queue, Rate, Share, Time},
};

const SAMPLE: &str =
    "# A path\nrate = \"1gbit\"\nrtt = \"82ms\"\nqueue = \"6.25MB\"\naqm = \"fq_codel\"\n\n\
    [[flow]]\nalgorithm = \"reno\"\n\n[[change]]\nat = \"10s\"\nloss = \"1%\"\n";

fn parse(text: &str) -> anyhow::Result<Scenario> {
    scenario::parse("sample", text.as_bytes())
}

#[test]
fn units_are_read_as_people_type_them() {
    for text in [
        "10gbit",
        "10 Gbit/s",
        "10Gbps",
        "10G",
        "10000mbit",
        "1.25 GByte/s",
        "1e10bit",
    ] {
        assert_eq!(text.parse(), Ok(Rate(1e10)), "{text}");
    }
    for text in ["82ms", " 82 MS ", "0.082s", "82000us", "82000µs"] {
        assert_eq!(text.parse(), Ok(Time(0.082)), "{text}");
    }
    assert_eq!("0.5 %".parse(), Ok(Share(0.005)));
    for (text, bytes) in [
        ("25%", 250e3),
        ("2bdp", 2e6),
        ("6.25MB", 6.25e6),
        ("1MiB", 1_048_576.0),
        ("10pkt", 15140.0),
        ("20ms", 200e3),
    ] {
        assert_eq!(
            text.parse::<Queue>().unwrap().bytes(Rate(80e6), Time(0.1)),
            bytes,
            "{text}"
        );
    }
}

#[test]
fn what_could_mean_two_things_is_refused() {
    for text in [
        "100", "10MB/s", "1,5gbit", "-1gbit", "fast", "nanbit", "1e999bit", "",
    ] {
        assert!(text.parse::<Rate>().is_err(), "{text}");
    }
    assert!(
        "82".parse::<Time>().is_err()
            && "0.1".parse::<Share>().is_err()
            && "500".parse::<Queue>().is_err()
    );
    assert!("101%".parse::<Share>().is_err());
}

#[test]
fn how_a_file_was_saved_changes_nothing() {
    let expected = parse(SAMPLE).unwrap();
    for text in [
        format!("\u{feff}{SAMPLE}"),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.to_uppercase(),
        SAMPLE
            .replace(" = \"", "\t=\u{a0}\" ")
            .replace("\"\n", " \"  \n\n  "),
    ] {
        assert_eq!(parse(&text).unwrap(), expected, "{text:?}");
    }
    let utf16: Vec<u8> = format!("\u{feff}{SAMPLE}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(scenario::parse("sample", &utf16).unwrap(), expected);
}

#[test]
fn a_refusal_names_the_field() {
    for (rest, field) in [
        ("qeue = '1%'", "qeue"),
        ("queue = 'big'", "queue"),
        ("queue = 25", "queue"),
        ("queue = '1b'", "queue"),
        ("queue = '900MB'", "queue"),
        ("loss = '100%'", "loss"),
        ("segs = 45", "segs"),
        ("aqm = 'pie'", "aqm"),
        ("jitter = '1s'", "jitter"),
        ("duration = '25h'", "duration"),
        ("duration = '20h'", "duration"),
        ("measure_from = '60s'", "measure_from"),
        ("flow = []", "flows"),
        ("[[flow]]\ncount = 4000000000", "flows"),
        ("[[flow]]\nstart = '61s'", "flow.start"),
        ("[[flow]]\nrtt = '11s'", "flow.rtt"),
        ("[[flow]]\nalgorithm = 'vegas'", "algorithm"),
        ("[[flow]]\nalgorithm = 'htcp:speed=1'", "speed"),
        (
            "[[flow]]\nquiet = { from = '5s', until = '4s' }",
            "flow.quiet.until",
        ),
        ("[[change]]\nat = '70s'", "change.at"),
        ("[[change]]\nat = '7s'\nrate = '1tbit'", "change.rate"),
        ("[[flow]]\nalgorithm = 'taimd_rs:k=0'", "use 1 to 16"),
        ("[[flow]]\nlifetime = '0s'", "flow.lifetime"),
        ("[[flow]]\ndrop_probability = '0%'", "flow.drop_probability"),
        ("[[flow]]\nlinks = []", "flow.links"),
        ("[[flow]]\nlinks = [0]", "flow.links"),
        ("[[flow]]\nlinks = [1, 2]", "use 1 to 1"),
        ("[[link]]\n[[flow]]\nlinks = [2, 1]", "rising order"),
        ("[[link]]\n[[flow]]\nlinks = [2]", "no flow crosses link 1"),
        ("[[link]]\nrate = '1tbit'", "link.rate"),
        ("[[link]]\nqueue = '10B'", "queue"),
        ("[[link]]\nrtt = '10ms'", "rtt"),
        (&"[[link]]\n".repeat(8), "links"),
        ("aqm = 'red'\nqueue = '5%'", "RED needs"),
        ("[[figure]]\nmetric = 'rival_ratio'", "needs a rival"),
        (
            "[[flow]]\nalgorithm = 'reno'\n[[figure]]\nmetric = 'own_goodput'",
            "under test",
        ),
        ("[[figure]]\nmetric = 'jain'", "figure.metric"),
        ("[[figure]]\nmetric = 'regrowth'", "figure.metric"),
    ] {
        let error = parse(&format!("rate = '1gbit'\nrtt = '10ms'\n{rest}"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(field), "{rest}: {error}");
    }
    assert!(parse("rate = '1gbit'")
        .unwrap_err()
        .to_string()
        .contains("rtt"));
    assert!(
        scenario::parse("sample", b"name = 'Z\xfcrich'\nrate = '1g'\nrtt = '9ms'")
            .unwrap_err()
            .to_string()
            .contains("name")
    );
    assert!(parse("rate = 1gbit")
        .unwrap_err()
        .to_string()
        .contains("quotes"));
}

#[test]
fn every_scenario_file_is_built_in_and_survives_being_stored() {
    let folder = |name| {
        std::fs::read_dir(format!("{}/scenarios/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    for file in ["bench", "extra", "taimd", "bottlenecks"]
        .into_iter()
        .flat_map(folder)
    {
        let scenario = scenario::load(&file.unwrap().path()).unwrap();
        assert_eq!(scenario::built_in(&scenario.name).unwrap(), scenario);
        assert_eq!(
            serde_json::from_str::<Scenario>(&serde_json::to_string(&scenario).unwrap()).unwrap(),
            scenario
        );
    }
}

#[test]
fn a_change_keeps_what_it_does_not_name() {
    let stages = scenario::built_in("reroute").unwrap().stages();
    assert_eq!(
        (stages[0].queue_bytes, &stages[0].rtts[..]),
        (312_500.0, &[0.04][..])
    );
    assert_eq!(
        (stages[1].from, stages[1].queue_bytes, &stages[1].rtts[..]),
        (15.0, 312_500.0, &[0.1][..])
    );
}

#[test]
fn a_seed_gives_every_algorithm_the_same_path() {
    let scenario = scenario::built_in("efficiency").unwrap();
    let [ours, cubic, other] = [("htcp_rs", 1), ("cubic", 1), ("cubic", 2)]
        .map(|(name, seed)| scenario.plan(&Algorithm::named(name), seed));
    assert_eq!(
        (&ours.stages, ours.flows[1].start),
        (&cubic.stages, cubic.flows[1].start)
    );
    assert!(other.stages != cubic.stages && other.flows[1].start != cubic.flows[1].start);
    let rtts = &ours.stages[0].rtts;
    assert!(rtts[0] == rtts[1] && (rtts[0] / 0.082 - 1.0).abs() <= 0.02);
}
