// SPDX-License-Identifier: GPL-2.0

//! A module for `make cost` alone, which is never installed.
//!
//! `meter_htcp_rs` and `meter_htcp` are those algorithms with the time-stamp
//! counter read around their per-ACK hooks. Under QEMU's `-icount shift=0` it
//! counts instructions. Unloading the module logs the totals.
//!
//! It takes no reference to what it wraps, which may be a module or BPF. The
//! guest of `make cost` unloads neither.

#[path = "../../src/tcp/bindings.rs"]
mod bindings;

use bindings::{ack_sample, sock, tcp_congestion_ops as Ops, tcp_sock};
use core::mem::offset_of;
use core::sync::atomic::{AtomicPtr, AtomicU64, Ordering::Relaxed};
use kernel::{error::to_result, prelude::*, types::Opaque};

module! {
    type: Meter,
    name: "tcp_meter",
    description: "Counts the instructions in congestion control hooks",
    license: "GPL",
}

#[allow(improper_ctypes)] // A socket is only ever pointed to.
extern "C" {
    fn tcp_reno_ssthresh(sk: *mut sock) -> u32;
    fn tcp_reno_cong_avoid(sk: *mut sock, ack: u32, acked: u32);
    fn tcp_reno_undo_cwnd(sk: *mut sock) -> u32;
}

/// No hook is this long, but an interrupt that lands in one is.
const INTERRUPTED: u64 = 1000;
const NAMES: [&str; 2] = ["htcp_rs", "htcp"];
const PHASES: [&str; 2] = ["slow_start", "avoidance"];

struct Wrapped {
    ops: Opaque<Ops>,
    inner: AtomicPtr<Ops>,
    acks: [AtomicU64; 2],
    instructions: [AtomicU64; 2],
}

// SAFETY: `ops` is written only while it is unregistered, by the module's `init`.
unsafe impl Sync for Wrapped {}

static WRAPPED: [Wrapped; 2] = [const {
    Wrapped {
        ops: Opaque::uninit(),
        inner: AtomicPtr::new(core::ptr::null_mut()),
        acks: [const { AtomicU64::new(0) }; 2],
        instructions: [const { AtomicU64::new(0) }; 2],
    }
}; 2];

#[inline(always)]
fn instructions_in(work: impl FnOnce()) -> u64 {
    // SAFETY: The kernel may always read the counter.
    let now = || unsafe { core::arch::x86_64::_rdtsc() };
    let start = now();
    work();
    now().wrapping_sub(start)
}

/// Counts one call. ACKs of a recovery are left out.
///
/// # Safety
///
/// `sk` must be a locked TCP socket.
#[inline(always)]
unsafe fn count(wrapped: &Wrapped, sk: *mut sock, acks: u64, hook: impl FnOnce()) {
    // SAFETY: The caller has the socket to itself, and the reference ends before the hook runs.
    let tp = unsafe { &*sk.cast::<tcp_sock>() };
    let (open, phase) = (
        tp.inet_conn.icsk_ca_state() == 0,
        usize::from(tp.snd_cwnd >= tp.snd_ssthresh),
    );
    let spent = instructions_in(hook).wrapping_sub(instructions_in(|| ()));
    if open && spent < INTERRUPTED {
        wrapped.acks[phase].fetch_add(acks, Relaxed);
        wrapped.instructions[phase].fetch_add(spent, Relaxed);
    }
}

/// # Safety
///
/// As for any `pkts_acked`.
unsafe extern "C" fn pkts_acked<const N: usize>(sk: *mut sock, sample: *const ack_sample) {
    // SAFETY: `Registered::new` set `inner`, which stays loaded. The hook gets what the kernel gave.
    unsafe {
        if let Some(hook) = (*WRAPPED[N].inner.load(Relaxed)).pkts_acked {
            count(&WRAPPED[N], sk, 1, || hook(sk, sample));
        }
    }
}

/// # Safety
///
/// As for any `cong_avoid`.
unsafe extern "C" fn cong_avoid<const N: usize>(sk: *mut sock, ack: u32, acked: u32) {
    // SAFETY: `Registered::new` set `inner`, which stays loaded. The hook gets what the kernel gave.
    unsafe {
        if let Some(hook) = (*WRAPPED[N].inner.load(Relaxed)).cong_avoid {
            let acks = u64::from((*WRAPPED[N].inner.load(Relaxed)).pkts_acked.is_none());
            count(&WRAPPED[N], sk, acks, || hook(sk, ack, acked));
        }
    }
}

/// A table's name field for these words.
fn name(prefix: &str, name: &str) -> [u8; 16] {
    let mut field = [0; 16];
    field
        .iter_mut()
        .zip([prefix, name].into_iter().flat_map(str::bytes))
        .for_each(|(to, from)| *to = from);
    field
}

/// The registered algorithm of that name.
fn find(wanted: &str) -> Result<*mut Ops> {
    // The kernel exports no way into its list, so put an entry at the end and walk back.
    let mut probe = Ops {
        name: name("meter_", "probe"),
        ssthresh: Some(tcp_reno_ssthresh),
        cong_avoid: Some(tcp_reno_cong_avoid),
        undo_cwnd: Some(tcp_reno_undo_cwnd),
        // SAFETY: The struct holds integers, raw pointers and optional functions.
        ..unsafe { core::mem::zeroed() }
    };
    let probe = &raw mut probe;
    // SAFETY: The probe is unregistered before it goes. The guest of `make cost` neither selects
    // it nor changes the list meanwhile, so the head follows it and all others are tables.
    unsafe {
        to_result(bindings::tcp_register_congestion_control(probe))?;
        let (mut entry, mut found) = ((*probe).list.prev, Err(ENOENT));
        while entry != (*probe).list.next {
            let ops: *mut Ops = entry.byte_sub(offset_of!(Ops, list)).cast();
            if (*ops).name == name("", wanted) {
                found = Ok(ops);
            }
            entry = (*entry).prev;
        }
        bindings::tcp_unregister_congestion_control(probe);
        found
    }
}

/// Keeps `WRAPPED[N]` registered.
struct Registered<const N: usize>;

impl<const N: usize> Registered<N> {
    fn new() -> Result<Self> {
        let (wrapped, inner) = (&WRAPPED[N], find(NAMES[N])?);
        wrapped.inner.store(inner, Relaxed);
        // SAFETY: `inner` stays loaded. The table is static, and not yet registered.
        to_result(unsafe {
            wrapped.ops.get().write(Ops {
                name: name("meter_", NAMES[N]),
                pkts_acked: Some(pkts_acked::<N>),
                cong_avoid: Some(cong_avoid::<N>),
                ..inner.read()
            });
            (*wrapped.ops.get()).owner = &raw mut bindings::__this_module;
            bindings::tcp_register_congestion_control(wrapped.ops.get())
        })?;
        Ok(Self)
    }
}

impl<const N: usize> Drop for Registered<N> {
    fn drop(&mut self) {
        // SAFETY: `new` registered it.
        unsafe { bindings::tcp_unregister_congestion_control(WRAPPED[N].ops.get()) };
        for (index, phase) in PHASES.iter().enumerate() {
            let (acks, instructions) = (
                WRAPPED[N].acks[index].load(Relaxed),
                WRAPPED[N].instructions[index].load(Relaxed),
            );
            pr_info!("total {} {} {} {}\n", NAMES[N], *phase, acks, instructions);
        }
    }
}

struct Meter {
    _both: (Registered<0>, Registered<1>),
}

impl kernel::Module for Meter {
    fn init(_: &'static ThisModule) -> Result<Self> {
        Ok(Self {
            _both: (Registered::new()?, Registered::new()?),
        })
    }
}
