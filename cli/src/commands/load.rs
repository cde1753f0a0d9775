// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs load`.

use crate::arguments::Load;
use crate::backend::{bpf::Verified, module, Backend, Loaded};
use crate::catalog::{self, Algorithm, ALGORITHMS};
use crate::system::{namespaces, runtime, saved, sysctl, timers};
use crate::text::{failure, say, warn};
use anyhow::{Context, Result};

/// An algorithm, and what was in the kernel under its name when the command began.
struct Slot {
    algorithm: &'static Algorithm,
    before: Option<Loaded>,
}

pub fn load(asked: &Load) -> Result<()> {
    let _lock = runtime::begin_change("load congestion control")?;
    let mut slots = Vec::new();
    for algorithm in ALGORITHMS {
        let before = Loaded::find(algorithm)?;
        slots.push(Slot { algorithm, before });
    }
    let default = sysctl::default()?;
    if !catalog::is_ours(&default) {
        runtime::remember_default(&default)?;
    }
    let done = bring_in(&slots, asked).and_then(|()| change_settings(asked));
    done.inspect_err(|_| take_back(&slots))?;
    report(&slots, asked)
}

fn bring_in(slots: &[Slot], asked: &Load) -> Result<()> {
    let in_use = slots
        .iter()
        .find_map(|slot| slot.before.as_ref().map(Loaded::backend));
    if let Some(backend) = asked.backend.or(in_use) {
        return bring_in_as(backend, slots, asked);
    }
    if module::installed_version(ALGORITHMS[0]).is_some() {
        // Secure Boot, for one, refuses an unsigned module and takes BPF.
        let Err(error) = bring_in_as(Backend::Module, slots, asked) else {
            return Ok(());
        };
        take_back(slots);
        let cause = format!("{error:#}");
        warn(&format!(
            "warning: trying BPF, after this: {}",
            cause.lines().next().unwrap_or("")
        ));
    }
    bring_in_as(Backend::Bpf, slots, asked)
}

/// All that can be refused is tried before anything is offered or replaced.
fn bring_in_as(backend: Backend, slots: &[Slot], asked: &Load) -> Result<()> {
    let (mut modules, mut programs) = (Vec::new(), Vec::new());
    for &Slot {
        algorithm,
        ref before,
    } in slots
    {
        let saved = || saved::values(&saved::read()?, algorithm);
        match before {
            Some(loaded) if asked.backend.is_some_and(|asked| asked != loaded.backend()) => {
                let cause = format!(
                    "{} is already loaded, as {}",
                    algorithm.name,
                    loaded.backend()
                );
                return Err(failure(
                    cause,
                    "run 'htcp-rs unload' first, or leave --backend out",
                ));
            }
            Some(Loaded::Module(loaded)) => refuse_if_outdated(algorithm, &loaded.version())?,
            Some(Loaded::Bpf(old)) if old.is_current(algorithm) => {}
            Some(Loaded::Bpf(old)) => {
                let mut values = saved()?;
                values.extend(old.values()?.into_iter().filter(|(name, value)| {
                    algorithm
                        .parameter(name)
                        .is_some_and(|parameter| parameter.allows(*value))
                }));
                programs.push((
                    algorithm,
                    Verified::new(algorithm, &values, asked.verbose)?,
                    Some(old),
                ));
            }
            // An older package of the modules lacks the newer algorithms, and BPF stands in for those.
            None if backend == Backend::Module
                && (asked.backend.is_some() || module::installed_version(algorithm).is_some()) =>
            {
                modules.push(algorithm)
            }
            None => programs.push((
                algorithm,
                Verified::new(algorithm, &saved()?, asked.verbose)?,
                None,
            )),
        }
    }
    modules.into_iter().try_for_each(module::load)?;
    for (algorithm, verified, old) in programs {
        let was_allowed = sysctl::is_allowed(algorithm.name)?;
        verified.offer(old)?;
        sysctl::set_allowed(algorithm.name, was_allowed)?;
        // A default holds on to the code and not to the name, so it is set again.
        namespaces::change_defaults(algorithm.name, algorithm.name)?;
    }
    Ok(())
}

fn refuse_if_outdated(algorithm: &Algorithm, loaded: &str) -> Result<()> {
    match module::installed_version(algorithm) {
        Some(installed) if installed != loaded => Err(failure(
            format!(
                "the module {} {loaded} is loaded and {installed} is installed, but a kernel holds only one",
                algorithm.module()
            ),
            "run 'htcp-rs unload' and load again, or reboot",
        )),
        _ => Ok(()),
    }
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

/// Removes whatever this command has added.
fn take_back(slots: &[Slot]) {
    for slot in slots.iter().filter(|slot| slot.before.is_none()) {
        if let Ok(Some(Err(error))) =
            Loaded::find(slot.algorithm).map(|added| added.map(|added| added.unload()))
        {
            warn(&format!("warning: {error:#}"));
        }
    }
}

fn report(slots: &[Slot], asked: &Load) -> Result<()> {
    let mut may_pace = true;
    for Slot { algorithm, before } in slots {
        let now = Loaded::find(algorithm)?
            .with_context(|| format!("{} has gone again", algorithm.name))?;
        let what = format!("{} {}, as {}", algorithm.name, now.version(), now.backend());
        say(&match before {
            None => format!("Loaded {what}."),
            Some(Loaded::Bpf(old)) if !old.is_current(algorithm) => {
                format!(
                    "Loaded {what}. Open connections keep the earlier build, {}.",
                    old.version()
                )
            }
            Some(_) => format!("Already loaded: {what}."),
        });
        may_pace &= now.may_pace();
    }
    if !timers::can_pace() {
        say("This kernel's high-resolution timers are off, so all run without pacing.");
    } else if !may_pace {
        say("This kernel does not let BPF turn pacing on, so all run without. The fq qdisc can pace for them.");
    }
    if asked.allow {
        say("Programs without privilege may select them.");
    }
    say(&match sysctl::default()? {
        name if catalog::is_ours(&name) => format!("New connections use {name}."),
        name => format!(
            "The default is still {name}. Try 'sudo iperf3 -C htcp_rs', or load with --default."
        ),
    });
    Ok(())
}
