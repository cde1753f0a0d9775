// SPDX-License-Identifier: GPL-2.0

use support::{in_guest, shell};

#[test]
fn each_algorithms_suite_passes() {
    let log = in_guest(|| shell("modprobe algorithms_kunit").map(drop)).log;
    assert_passed(&log, "htcp_rs", include_str!("../kunit/htcp_rs.rs"));
    assert_passed(&log, "htcp_bulk", include_str!("../kunit/htcp_bulk.rs"));
    assert_passed(&log, "taimd_rs", include_str!("../kunit/taimd_rs.rs"));
}

fn assert_passed(log: &str, name: &str, source: &str) {
    // KTAP, after each line's level and time. The suite's own lines are indented.
    let lines: Vec<&str> = log
        .lines()
        .filter_map(|line| Some(line.split_once("] ")?.1.trim_end()))
        .collect();
    let suite: Vec<&str> = lines
        .iter()
        .copied()
        .skip_while(|line| *line != format!("    # Subtest: {name}"))
        .take_while(|line| line.starts_with([' ', '#']))
        .collect();
    let planned: usize = suite
        .iter()
        .find_map(|line| line.strip_prefix("    1.."))
        .expect(log)
        .parse()
        .unwrap();
    let passed = suite
        .iter()
        .filter(|line| line.starts_with("    ok ") && !line.contains("# SKIP"))
        .count();
    let written = source.matches("#[test]").count();
    assert_eq!((planned, passed), (written, written), "{log}");
    assert!(
        lines
            .iter()
            .any(|line| line.starts_with("ok ") && line.ends_with(name)),
        "{log}"
    );
}
