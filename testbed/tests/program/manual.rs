// SPDX-License-Identifier: GPL-2.0

//! The figures in the manual.

use crate::program::testbed;
use std::{fs, path::Path};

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
        let cells = row.split('|').map(str::trim);
        let figures = Vec::from_iter(
            cells
                .clone()
                .filter(|it| it.split(" against ").all(|it| it.parse::<f64>().is_ok())),
        );
        if row.starts_with('|') && !figures.is_empty() {
            let algorithm = cells.filter_map(|it| it.strip_prefix('`')?.strip_suffix('`'));
            let wanted = Vec::from_iter(figures.into_iter().chain(algorithm));
            let has_them = |line: &str| wanted.iter().all(|it| line.contains(&format!("| {it} ")));
            assert!(results.lines().any(has_them), "{row}");
            rows += 1;
        }
    }
    assert!(rows >= 10);
}
