// SPDX-License-Identifier: GPL-2.0

//! What the module's file may contain.

use crate::support::lab;
use htcp_testbed::command;
use std::{fs, process::Command};

fn symbols(module: &str, flags: &[&str]) -> String {
    command::output(
        Command::new("nm")
            .arg("--demangle")
            .args(flags)
            .arg(lab().modules.join(module)),
    )
    .unwrap()
}

/// Every panic, and every allocation, begins with a call into one of the kernel's Rust crates.
fn rust_imports(module: &str) -> Vec<String> {
    let imports = symbols(module, &["--undefined-only", "--just-symbols"]);
    imports
        .lines()
        .filter(|name| name.contains("::") || name.contains("panic") || name.contains("rust"))
        .map(String::from)
        .collect()
}

#[test]
fn the_module_imports_no_panic_routine() {
    let config = fs::read_to_string(lab().kernel.with_file_name(".config")).unwrap();
    assert!(config.contains("\nCONFIG_RUST_OVERFLOW_CHECKS=y\n"));
    assert_eq!(rust_imports("tcp_htcp_rs.ko"), ["kernel::error::to_result"]);
    // The tests' own arithmetic can overflow, which shows that the check would see it.
    assert!(rust_imports("htcp_kunit.ko")
        .iter()
        .any(|name| name.contains("panic")));
}

#[test]
fn the_module_holds_no_tests() {
    assert!(!symbols("tcp_htcp_rs.ko", &[]).contains("kunit"));
    assert!(symbols("htcp_kunit.ko", &[]).contains("kunit"));
}
