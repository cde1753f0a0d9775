// SPDX-License-Identifier: GPL-2.0

//! Why a kernel would not take the BPF, in a line.

use crate::catalog::Algorithm;
use crate::text::{failure, remark};
use libbpf_rs::{ErrorKind, PrintLevel};
use std::sync::Mutex;

/// What libbpf has said in the latest attempt. It has the verifier's words too.
static LOG: Mutex<String> = Mutex::new(String::new());

pub fn listen(verbose: bool) {
    fn keep(_: PrintLevel, message: String) {
        LOG.lock().expect("no holder panics").push_str(&message);
    }
    fn show(level: PrintLevel, message: String) {
        remark(message.trim_end());
        keep(level, message);
    }
    LOG.lock().expect("no holder panics").clear();
    libbpf_rs::set_print(Some((PrintLevel::Warn, if verbose { show } else { keep })));
}

pub(super) fn not_permitted() -> anyhow::Error {
    failure(
        "the kernel does not permit this process to use BPF",
        "run this as root on the host itself; a container lacks the capabilities",
    )
}

pub(super) fn of_loading(algorithm: &Algorithm, error: &libbpf_rs::Error) -> anyhow::Error {
    let log = LOG.lock().expect("no holder panics");
    let cause = match verifier_reason(&log) {
        Some(reason) => format!("the kernel's verifier refuses {}: {reason}", algorithm.name),
        None if error.kind() == ErrorKind::PermissionDenied => return not_permitted(),
        None => format!("the kernel does not take {}: {error}", algorithm.name),
    };
    failure(
        cause,
        "install a newer htcp-rs or the module; report it with what --verbose prints",
    )
}

pub fn of_sock_ops(error: &libbpf_rs::Error) -> anyhow::Error {
    let log = LOG.lock().expect("no holder panics");
    let reason = match verifier_reason(&log) {
        None if error.kind() == ErrorKind::PermissionDenied => return not_permitted(),
        reason => reason.map_or(error.to_string(), String::from),
    };
    failure(
        format!("the kernel does not take a sock_ops program: {reason}"),
        "use Linux 5.10 or newer, with CONFIG_CGROUP_BPF",
    )
}

/// Why the latest attempt failed, unless that is because this kernel keeps pacing from BPF.
pub(super) fn other_than_of_pacing(error: &libbpf_rs::Error) -> Option<String> {
    match verifier_reason(&LOG.lock().expect("no holder panics")) {
        Some(reason) => (!forbids_writing(reason)).then(|| reason.to_owned()),
        None => Some(error.to_string()),
    }
}

/// What `bpf_tcp_ca_btf_struct_access()` says of a field that is not on its list.
fn forbids_writing(reason: &str) -> bool {
    reason == "only read is supported" || reason.starts_with("no write support to ")
}

pub(super) fn of_registering(name: &str, error: &libbpf_rs::Error) -> anyhow::Error {
    let cause = format!("the kernel does not register {name}: {error}");
    if error.kind() == ErrorKind::AlreadyExists {
        failure(
            cause,
            "something else has just taken the name; run this again",
        )
    } else {
        failure(
            cause,
            "see 'dmesg' for the kernel's reason; it must have BPF trampolines",
        )
    }
}

/// The verifier's log ends with its reason and then its statistics.
fn verifier_reason(log: &str) -> Option<&str> {
    let (_, log) = log.split_once("-- BEGIN PROG LOAD LOG --")?;
    let (log, _) = log.split_once("-- END PROG LOAD LOG --")?;
    log.lines()
        .rfind(|line| !line.is_empty() && !line.starts_with("processed "))
}
