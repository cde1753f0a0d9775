// SPDX-License-Identifier: GPL-2.0

//! Trouble in a guest reaches the host.

use std::fs;
use support::try_in_guest;

#[test]
fn a_kernel_warning_fails_a_test() {
    let error = try_in_guest(|| Ok(fs::write("/dev/kmsg", "<4>on purpose\n")?))
        .err()
        .unwrap();
    assert!(error.to_string().contains("the kernel warned"), "{error}");
}

#[test]
fn a_failed_check_in_a_guest_fails_a_test() {
    let error = try_in_guest(|| panic!("on purpose")).err().unwrap();
    assert!(error.to_string().contains("on purpose"), "{error}");
}
