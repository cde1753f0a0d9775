// SPDX-License-Identifier: GPL-2.0

//! `make doctor`, on kernel trees that each lack one thing.

use std::{fs, path::Path, process::Command};
use support::lab;

struct Tree(tempfile::TempDir);

impl Tree {
    /// The test kernel's config and release, with some lines of the config replaced.
    fn new(has_metadata: bool, edits: &[(&str, &str)]) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        let real = lab().kernel.parent().unwrap();
        let config = edits.iter().fold(
            fs::read_to_string(real.join(".config")).unwrap(),
            |config, (old, new)| {
                assert!(config.contains(old));
                config.replace(old, new)
            },
        );
        tree.write(".config", &config);
        tree.write("Makefile", "");
        tree.write(
            "include/generated/utsrelease.h",
            "#define UTS_RELEASE \"9.9.9-test\"\n",
        );
        if has_metadata {
            tree.write("rust/libkernel.rmeta", "");
        }
        tree
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn make(&self, arguments: &[&str]) -> (bool, String) {
        make(self.0.path(), arguments)
    }

    /// An archive that holds only the Makefile of a kernel of that version.
    fn source(&self, version: &str) -> String {
        let lines = ["VERSION", "PATCHLEVEL", "SUBLEVEL"]
            .iter()
            .zip(version.split('.'));
        self.write(
            "linux/Makefile",
            &lines
                .map(|(name, number)| format!("{name} = {number}\n"))
                .collect::<Vec<_>>()
                .concat(),
        );
        assert!(Command::new("tar")
            .current_dir(&self.0)
            .args(["-cf", "linux.tar", "linux"])
            .status()
            .unwrap()
            .success());
        format!("KSRC={}/linux.tar", self.0.path().display())
    }
}

fn make(kdir: &Path, arguments: &[&str]) -> (bool, String) {
    let done = Command::new("make")
        .arg("-sC")
        .arg(&lab().project)
        .env("KDIR", kdir)
        .args(arguments)
        .output()
        .unwrap();
    (
        done.status.success(),
        String::from_utf8(done.stderr).unwrap(),
    )
}

#[track_caller]
fn assert_problem((passed, said): (bool, String), cause: &str, fix: &str) {
    let lines: Vec<&str> = said
        .lines()
        .filter(|line| !line.starts_with("make"))
        .collect();
    assert!(
        !passed && lines.len() == 2 && lines[0].contains(cause) && lines[1].contains(fix),
        "{said}"
    );
}

#[test]
fn a_good_tree_passes() {
    let (passed, said) = Tree::new(true, &[]).make(&["doctor"]);
    assert!(
        passed && said.starts_with("Linux 9.9.9-test can take the module"),
        "{said}"
    );
}

#[test]
fn no_config_rust_stops_a_build_too() {
    for target in ["doctor", "module"] {
        assert_problem(
            Tree::new(true, &[("CONFIG_RUST=y\n", "")]).make(&[target]),
            "without CONFIG_RUST",
            "trixie-backports",
        );
    }
}

#[test]
fn no_headers() {
    assert_problem(
        make(Path::new("/nowhere"), &["doctor", "KVER=1.2.3"]),
        "no kernel headers in /nowhere",
        "install linux-headers-1.2.3",
    );
}

#[test]
fn no_metadata() {
    assert_problem(
        Tree::new(false, &[]).make(&["doctor", "KSRC=/nowhere"]),
        "no Rust crate metadata",
        "install linux-source-",
    );
}

#[test]
fn source_that_does_not_match() {
    let tree = Tree::new(false, &[]);
    assert_problem(
        tree.make(&["doctor", &tree.source("6.1.2")]),
        "(6.1.2) does not match the kernel",
        "install linux-source-",
    );
    assert!(tree.make(&["doctor", &tree.source(&lab().release)]).0);
}

#[test]
fn the_wrong_rustc() {
    let tree = Tree::new(
        true,
        &[(
            "CONFIG_RUSTC_VERSION_TEXT=\"rustc ",
            "CONFIG_RUSTC_VERSION_TEXT=\"rustc 0.",
        )],
    );
    assert_problem(tree.make(&["doctor"]), "built with 'rustc 0.", "RUSTC=");
    assert_problem(
        Tree::new(true, &[]).make(&["doctor", "RUSTC=/nowhere"]),
        "here is 'missing'",
        "RUSTC=",
    );
}

#[test]
fn no_bindgen() {
    assert_problem(
        Tree::new(true, &[]).make(&["doctor", "BINDGEN=/nowhere"]),
        "bindgen is missing",
        "install bindgen",
    );
}

#[test]
fn no_clang_for_a_kernel_built_by_it() {
    let tree = Tree::new(
        true,
        &[
            ("CC_IS_GCC=y", "CC_IS_CLANG=y"),
            ("CLANG_VERSION=0", "CLANG_VERSION=990100"),
        ],
    );
    assert_problem(
        tree.make(&["doctor", "CC=/nowhere"]),
        "C compiler is missing",
        "install clang-99",
    );
}

#[test]
fn enforced_signatures_allow_a_build_but_warn() {
    let (passed, said) = Tree::new(
        true,
        &[(
            "CONFIG_RUST=y\n",
            "CONFIG_RUST=y\nCONFIG_MODULE_SIG_FORCE=y\n",
        )],
    )
    .make(&["doctor"]);
    assert!(
        passed && said.contains("enforces module signatures") && said.contains("fix: sign it"),
        "{said}"
    );
}

#[test]
fn a_kernel_with_rust_that_is_too_old() {
    let edit = (format!(" {} Kernel", lab().release), " 6.8.12 Kernel");
    assert_problem(
        Tree::new(true, &[(&edit.0, edit.1)]).make(&["doctor"]),
        "older than 6.12",
        "BPF",
    );
}

/// The two builders are replaced by scripts that only say their names.
#[test]
fn make_turns_to_bpf_for_each_reason_that_doctor_knows() {
    let copy = tempfile::tempdir().unwrap();
    let script = "cp -r \"$0\"/Makefile \"$0\"/scripts .
        for name in build build-command; do printf '#!/bin/sh\\necho ran %s. >&2' $name >scripts/install/$name.sh; done";
    let mut prepare = Command::new("sh");
    prepare
        .args(["-ec", script])
        .arg(&lab().project)
        .current_dir(&copy);
    assert!(prepare.status().unwrap().success());
    let release = format!(" {} Kernel", lab().release);
    let other_rustc = (
        "RUSTC_VERSION_TEXT=\"rustc ",
        "RUSTC_VERSION_TEXT=\"rustc 0.",
    );
    for (has_metadata, edits, variable, reason) in [
        (true, vec![], "A=", None),
        (
            true,
            vec![("CONFIG_RUST=y\n", "")],
            "A=",
            Some("without CONFIG_RUST"),
        ),
        (
            true,
            vec![(&*release, " 6.8.12 Kernel")],
            "A=",
            Some("older than 6.12"),
        ),
        (
            true,
            vec![("CONFIG_MODULES=y\n", "")],
            "A=",
            Some("loads modules"),
        ),
        (true, vec![other_rustc], "A=", Some("built with 'rustc 0.")),
        (true, vec![], "KDIR=/nowhere", Some("no kernel headers")),
        (true, vec![], "BINDGEN=/nowhere", Some("bindgen is missing")),
        (true, vec![], "CC=/nowhere", Some("compiler is missing")),
        (
            false,
            vec![],
            "KSRC=/nowhere",
            Some("no Rust crate metadata"),
        ),
    ] {
        let tree = Tree::new(has_metadata, &edits);
        let (passed, said) = tree.make(&["-C", copy.path().to_str().unwrap(), variable]);
        let builder = reason.map_or("ran build.", |_| "ran build-command.");
        assert!(
            passed && said.contains(builder) && said.contains(reason.unwrap_or("")),
            "{said}"
        );
    }
}

#[test]
fn the_module_and_the_changelog_have_the_version_of_cargo_toml() {
    let version = env!("CARGO_PKG_VERSION");
    let mut modinfo = Command::new("modinfo");
    modinfo
        .arg("-Fversion")
        .arg(lab().modules.join("tcp_htcp_rs.ko"));
    assert_eq!(
        modinfo.output().unwrap().stdout.trim_ascii(),
        version.as_bytes()
    );
    let changelog = fs::read_to_string(lab().project.join("CHANGELOG.md")).unwrap();
    let newest = changelog
        .lines()
        .find(|line| line.starts_with("## ") && *line != "## Unreleased");
    assert_eq!(newest.unwrap().split(' ').nth(1), Some(version));
}
