// SPDX-License-Identifier: GPL-2.0

//! Safe code that would harm the kernel does not compile.
//!
//! Each case is a small algorithm on the real BPF back end. The module back end takes the same traits,
//! and `tests/kernel/binary.rs` shows that it, too, checks the state.

#[path = "../../src/cong/window.rs"]
mod window;

use std::io::Write;
use std::process::{Command, Stdio};

const SOUND: &str = r#"
#![no_std]
#![deny(unsafe_code)]
#![allow(unused)]
#[allow(unsafe_code)]
#[path = "SOURCES/bpf/mod.rs"]
mod backend;
#[path = "SOURCES/cong/mod.rs"]
mod cong;
use cong::{Algorithm, FromBytes, Socket, State, Window};

mod ring {
    /// Its owner keeps the index under 4.
    #[derive(Clone, Copy, Default)]
    pub struct Ring { index: u32, slots: [u32; 4] }
}
#[allow(unsafe_code)] unsafe impl FromBytes for ring::Ring {}

impl Algorithm for ring::Ring {
    const NAME: &'static str = "trial";
    fn init(_: &mut impl Socket) -> Self { Self::default() }
    fn ssthresh(&mut self, _: &mut impl Socket) -> Window { Window::nearest(2) }
    fn undo_cwnd(&mut self, socket: &mut impl Socket) -> Window { socket.tcp_reno_undo_cwnd() }
    fn set_state(&mut self, _: &mut impl Socket, _: State) {}
    fn cong_avoid(&mut self, socket: &mut impl Socket, _: u32) { socket.set_snd_cwnd(Window::nearest(1)) }
}
backend::congestion_control!(ring::Ring);
"#;

/// What rustc says against the sound algorithm with one edit.
fn objections(old: &str, new: &str) -> String {
    assert!(SOUND.contains(old));
    let source = SOUND
        .replace(old, new)
        .replace("SOURCES", &format!("{}/src", crate::PROJECT));
    let mut rustc = Command::new("rustc")
        .args([
            "--edition=2021",
            "--crate-type=lib",
            "--emit=llvm-ir=-",
            "-",
        ])
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    rustc
        .stdin
        .take()
        .unwrap()
        .write_all(source.as_bytes())
        .unwrap();
    let done = rustc.wait_with_output().unwrap();
    match done.status.success() {
        true => String::new(),
        false => String::from_utf8(done.stderr).unwrap(),
    }
}

#[track_caller]
fn assert_refused(old: &str, new: &str, reason: &str) {
    let said = objections(old, new);
    assert!(said.contains(reason), "{new}: {said}");
}

#[test]
fn the_unedited_algorithm_compiles() {
    assert_eq!(objections("trial", "trial"), "");
}

#[test]
fn a_state_with_private_fields_needs_an_unsafe_promise() {
    let promise = "#[allow(unsafe_code)] unsafe impl FromBytes for ring::Ring {}";
    assert_refused(promise, "", "`Ring: FromBytes` is not satisfied");
    assert_refused(promise, "impl FromBytes for ring::Ring {}", "E0200");
}

#[test]
fn a_state_must_fit_and_be_made_of_integers() {
    assert_refused("[u32; 4]", "[u32; 24]", "too large for a socket");
    assert_refused("index: u32", "index: bool", "must be made of integers");
}

#[test]
fn a_window_of_zero_cannot_be_written_or_returned() {
    let write = "set_snd_cwnd(Window::nearest(1))";
    assert_refused(write, "store_cwnd(0)", "E0599");
    assert_refused(write, "set_snd_cwnd(0)", "E0308");
    assert_refused(write, "set_snd_ssthresh(0)", "E0308");
    assert_refused(write, "set_snd_cwnd(Window(0))", "E0423");
    assert_refused(write, "set_snd_cwnd(Window::new(0))", "E0308");
    assert_refused("Window::nearest(2)", "0", "E0308");
}

#[test]
fn no_number_becomes_a_window_that_the_kernel_would_warn_of() {
    const MOST: u32 = i32::MAX as u32;
    for (segments, nearest) in [
        (0, 1),
        (1, 1),
        (MOST, MOST),
        (MOST + 1, MOST),
        (u32::MAX, MOST),
    ] {
        assert_eq!(window::Window::nearest(segments).get(), nearest);
        assert_eq!(
            window::Window::new(segments).map(window::Window::get),
            (segments == nearest).then_some(nearest)
        );
    }
}
