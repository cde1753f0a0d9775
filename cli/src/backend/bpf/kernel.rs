// SPDX-License-Identifier: GPL-2.0

//! What the running kernel can do with congestion control in BPF. Vendors backport, so its BTF or a
//! trial decides, and never its version.

use super::{instance, refusal, trial};
use crate::text::failure;
use anyhow::Result;
use libbpf_rs::btf::types::{Func, FuncProto, Ptr, Struct};
use libbpf_rs::btf::{Btf, ReferencesType};

/// A kernel on which TCP gets every hook's answer.
pub struct Kernel {
    /// Whether one table of hooks can take the place of another in one step.
    pub(super) has_links: bool,
    /// Whether `cong_control` has the four arguments of Linux 6.10, and not the two before.
    pub(super) gives_cong_control_the_ack: bool,
    /// Whether the start of sending has a hook of its own, apart from `cwnd_event`.
    pub(super) has_tx_start: bool,
}

const WAYS_OUT: &str = "boot Linux 6.1 or newer, or a vendor's kernel that has that commit; \
    if an earlier htcp-rs has loaded its BPF here, run 'htcp-rs unload'";

impl Kernel {
    /// Fails, and names what is missing, if the algorithms would not run or would not be safe.
    pub fn examine() -> Result<Self> {
        refusal::listen(false);
        let Ok(btf) = Btf::from_vmlinux() else {
            return Err(failure(
                "this kernel has no BTF (/sys/kernel/btf/vmlinux), which BPF needs to find the kernel's fields",
                "boot a kernel with CONFIG_DEBUG_INFO_BTF, as the main distributions' are",
            ));
        };
        // Of all that the programs use, this field is the newest.
        if !has_struct(&btf, "bpf_struct_ops_tcp_congestion_ops")
            || !has_field(&btf, "inet_connection_sock", "icsk_ca_initialized")
        {
            return Err(failure(
                "this kernel is too old for congestion control in BPF, or was built without it",
                "boot Linux 5.10 or newer, with CONFIG_BPF_JIT",
            ));
        }
        // A kernel with the later fix has the earlier one too.
        if !always_runs_hooks(&btf) {
            refuse_if_hooks_are_skipped(&btf)?;
            refuse_if_answers_are_dropped()?;
        }
        Ok(Self {
            has_links: has_struct(&btf, "bpf_struct_ops_link"),
            gives_cong_control_the_ack: count_arguments(&btf, "cong_control") == Some(4),
            has_tx_start: has_field(&btf, "tcp_congestion_ops", "cwnd_event_tx_start"),
        })
    }
}

/// Linux 64696c40d03c exempts hooks from the guard against recursion, but only on x86. Its successor,
/// 271de525e1d7, does so everywhere.
fn always_runs_hooks(btf: &Btf<'_>) -> bool {
    let has = |name: &str| btf.type_by_name::<Func<'_>>(name).is_some();
    has("bpf_trampoline_enter")
        || cfg!(target_arch = "x86_64") && has("__bpf_prog_enter_struct_ops")
}

/// The guard counts in `active`. It skips a hook when a softirq interrupts a task in that same hook.
fn refuse_if_hooks_are_skipped(btf: &Btf<'_>) -> Result<()> {
    if !has_field(btf, "bpf_prog", "active") {
        return Ok(());
    }
    let fix = if cfg!(target_arch = "x86_64") {
        "64696c40d03c"
    } else {
        "271de525e1d7"
    };
    Err(failure(
        format!("this kernel lacks Linux commit {fix}, so it can skip a BPF hook and give TCP a random window"),
        WAYS_OUT,
    ))
}

fn refuse_if_answers_are_dropped() -> Result<()> {
    instance::require_permission()?;
    match trial::do_return_values_arrive() {
        Ok(true) => Ok(()),
        Ok(false) => Err(failure(
            "this kernel lacks Linux commit 356ed64991c6, so it can drop what a BPF hook returns and give TCP a random window",
            WAYS_OUT,
        )),
        Err(error) => Err(failure(
            format!("cannot try whether this kernel has Linux commit 356ed64991c6: {error:#}"),
            "run this as root on the host itself, or boot Linux 6.1 or newer, which needs no trial",
        )),
    }
}

fn count_arguments(btf: &Btf<'_>, hook: &str) -> Option<usize> {
    let table = btf.type_by_name::<Struct<'_>>("tcp_congestion_ops")?;
    let member = table
        .iter()
        .find(|it| it.name.is_some_and(|name| name == hook))?;
    let pointer = btf.type_by_id::<Ptr<'_>>(member.ty)?;
    Some(
        btf.type_by_id::<FuncProto<'_>>(pointer.referenced_type_id())?
            .len(),
    )
}

fn has_struct(btf: &Btf<'_>, name: &str) -> bool {
    btf.type_by_name::<Struct<'_>>(name).is_some()
}

fn has_field(btf: &Btf<'_>, owner: &str, field: &str) -> bool {
    btf.type_by_name::<Struct<'_>>(owner).is_some_and(|owner| {
        let mut names = owner.iter().filter_map(|member| member.name);
        names.any(|name| name == field)
    })
}
