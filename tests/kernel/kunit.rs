// SPDX-License-Identifier: GPL-2.0

use support::{in_guest, shell};

#[test]
fn the_htcp_suite_passes() {
    passes("htcp", include_str!("../kunit/htcp_kunit.rs"));
}

#[test]
fn the_bulk_suite_passes() {
    passes("bulk", include_str!("../kunit/bulk_kunit.rs"));
}

#[test]
fn the_taimd_suite_passes() {
    passes("taimd", include_str!("../kunit/taimd_kunit.rs"));
}

fn passes(law: &str, source: &str) {
    let log = in_guest(|| shell(&format!("modprobe {law}_kunit")).map(drop)).log;
    // KTAP, after each line's level and time. The suite's own lines are indented.
    let lines: Vec<&str> = log
        .lines()
        .filter_map(|line| Some(line.split_once("] ")?.1.trim_end()))
        .collect();
    let suite: Vec<&str> = lines
        .iter()
        .copied()
        .skip_while(|line| *line != format!("    # Subtest: {law}_rs"))
        .collect();
    let planned: usize = suite
        .iter()
        .find_map(|line| line.strip_prefix("    1.."))
        .expect(&log)
        .parse()
        .unwrap();
    let passed = suite
        .iter()
        .filter(|line| line.starts_with("    ok ") && !line.contains("# SKIP"))
        .count();
    let written = source.matches("#[test]").count();
    assert_eq!((planned, passed), (written, written), "{log}");
    assert!(suite.contains(&format!("ok 1 {law}_rs").as_str()), "{log}");
}
