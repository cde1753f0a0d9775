// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs load`.

use super::slot::Slot;
use crate::arguments::Load;
use crate::backend::bpf::{Instance, Kernel, Verified};
use crate::backend::{module, Backend, Loaded};
use crate::catalog::{self, Values, ALGORITHMS};
use crate::system::{earlier_defaults, runtime, saved, sysctl, timers};
use crate::text::{failure, say, warn};
use anyhow::{Context, Result};

/// A slot that is to get new code, and the parameters that this starts with.
type Wanted<'a> = (&'a Slot, Values);

pub fn load(asked: &Load) -> Result<()> {
    let _lock = runtime::begin_change("load congestion control")?;
    let slots: Vec<Slot> = ALGORITHMS
        .into_iter()
        .map(Slot::find)
        .collect::<Result<_>>()?;
    slots
        .iter()
        .try_for_each(|slot| refuse_if_in_the_way(slot, asked))?;
    earlier_defaults::remember()?;
    let done = bring_in(&slots, asked).and_then(|()| change_settings(asked));
    done.inspect_err(|_| take_back(&slots))?;
    report(&slots, asked)
}

fn refuse_if_in_the_way(slot: &Slot, asked: &Load) -> Result<()> {
    match &slot.before {
        Some(loaded) if asked.backend.is_some_and(|asked| asked != loaded.backend()) => {
            Err(failure(
                format!(
                    "{} is already loaded, as {}",
                    slot.algorithm.name,
                    loaded.backend()
                ),
                "run 'htcp-rs unload' first, or leave --backend out",
            ))
        }
        Some(Loaded::Module(loaded)) => loaded.refuse_if_outdated(),
        _ => Ok(()),
    }
}

fn bring_in(slots: &[Slot], asked: &Load) -> Result<()> {
    if !slots.iter().any(Slot::needs_code) {
        return Ok(());
    }
    let saved = saved::read()?;
    saved::warnings(&saved).iter().for_each(|it| warn(it));
    let mut wanted = Vec::new();
    for slot in slots.iter().filter(|slot| slot.needs_code()) {
        wanted.push((slot, slot.first_values(&saved)?));
    }
    let in_use = slots
        .iter()
        .find_map(|slot| slot.before.as_ref().map(Loaded::backend));
    if let Some(backend) = asked.backend.or(in_use) {
        return bring_in_as(backend, &wanted, asked);
    }
    if module::is_installed(ALGORITHMS[0]) {
        // Secure Boot, for one, refuses an unsigned module and takes BPF.
        let Err(error) = bring_in_as(Backend::Module, &wanted, asked) else {
            return Ok(());
        };
        take_back(slots);
        let cause = format!("{error:#}");
        warn(&format!(
            "warning: trying BPF, after this: {}",
            cause.lines().next().unwrap_or("")
        ));
    }
    bring_in_as(Backend::Bpf, &wanted, asked)
}

/// The kernel is examined, and its verifier asked, before anything is registered or replaced.
fn bring_in_as(backend: Backend, wanted: &[Wanted<'_>], asked: &Load) -> Result<()> {
    // An older package of the modules lacks the newer algorithms, and BPF stands in for those.
    let (modules, programs): (Vec<&Wanted<'_>>, Vec<_>) = wanted.iter().partition(|(slot, _)| {
        backend == Backend::Module
            && slot.before.is_none()
            && (asked.backend.is_some() || module::is_installed(slot.algorithm))
    });
    let mut verified = Vec::new();
    if !programs.is_empty() {
        let kernel = Kernel::examine()?;
        for (slot, values) in programs {
            verified.push((
                slot,
                Verified::new(&kernel, slot.algorithm, values, asked.verbose)?,
            ));
        }
    }
    for (slot, values) in modules {
        module::load(slot.algorithm, values)?;
    }
    for (slot, code) in verified {
        code.register(slot.outdated_bpf())?;
        slot.carry_settings_over()?;
    }
    Ok(())
}

fn change_settings(asked: &Load) -> Result<()> {
    if asked.allow {
        ALGORITHMS
            .iter()
            .try_for_each(|algorithm| sysctl::set_allowed(algorithm.name, true))?;
    }
    asked
        .default
        .iter()
        .try_for_each(|name| sysctl::write(sysctl::DEFAULT, name))
}

fn take_back(slots: &[Slot]) {
    for slot in slots {
        if let Err(error) = slot.take_back() {
            warn(&format!(
                "warning: cannot put {} back as it was: {error:#}",
                slot.algorithm.name
            ));
        }
    }
}

fn report(slots: &[Slot], asked: &Load) -> Result<()> {
    let (mut may_pace, mut notes) = (true, Vec::new());
    for slot in slots {
        let algorithm = slot.algorithm;
        let now = Loaded::find(algorithm)?
            .with_context(|| format!("{} has gone again", algorithm.name))?;
        let what = format!("{} {}, as {}", algorithm.name, now.release(), now.backend());
        say(&match slot.outdated_bpf().map(Instance::release) {
            Some(old) => format!("Loaded {what}. Open connections keep the earlier build, {old}."),
            None if slot.before.is_some() => format!("Already loaded: {what}."),
            None => format!("Loaded {what}."),
        });
        may_pace &= now.may_pace();
        notes.extend(now.note(algorithm));
    }
    if !timers::can_pace() {
        say("This kernel's high-resolution timers are off, so all run without pacing.");
    } else if !may_pace {
        say("This kernel does not let BPF turn pacing on, so all run without. The fq qdisc can pace for them.");
    }
    notes.iter().for_each(|note| say(note));
    if asked.allow {
        say("Applications without privilege may select them.");
    }
    say(&match sysctl::default()? {
        name if catalog::is_ours(&name) => format!("New connections use {name}."),
        name => format!(
            "The default is still {name}. Try 'sudo iperf3 -C htcp_rs', or load with --default."
        ),
    });
    Ok(())
}
