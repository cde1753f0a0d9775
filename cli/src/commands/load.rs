// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs load`.

use super::{changes::Changes, slot::Slot};
use crate::arguments::Load;
use crate::backend::bpf::{Instance, Kernel, Verified};
use crate::backend::{module, Backend, Loaded};
use crate::catalog::{self, Values, ALGORITHMS};
use crate::system::boot::{Choice, Unit};
use crate::system::{earlier_defaults, routes, saved, sysctl, timers};
use crate::text::{failure, remark};
use anyhow::{Context, Result};

/// A slot, and the parameters that it is to have.
type Wanted<'a> = (&'a Slot, Values);

pub fn load(asked: &Load) -> Result<()> {
    let mut changes = Changes::begin(asked.change, "load congestion control")?;
    let slots: Vec<Slot> = ALGORITHMS
        .into_iter()
        .map(Slot::find)
        .collect::<Result<_>>()?;
    slots
        .iter()
        .try_for_each(|slot| refuse_if_in_the_way(slot, asked))?;
    refuse_if_only_the_host_may(asked)?;
    let saved = saved::read()?;
    saved::warnings(&saved).iter().for_each(remark);
    let wanted = slots
        .iter()
        .map(|slot| Ok((slot, slot.wanted_values(&saved)?)));
    let wanted: Vec<Wanted<'_>> = wanted.collect::<Result<_>>()?;
    let kept = Choice::saved()?;
    let allows = asked.allow || kept.allow && sysctl::is_host();
    note_changes(&wanted, asked, allows, &mut changes)?;
    let to_keep = asked.save.then(|| note_saving(&kept, asked, &mut changes));
    if changes.is_real() {
        earlier_defaults::remember()?;
        let done = bring_in(&slots, &wanted, asked)
            .and_then(|()| change_settings(&wanted, asked, allows, to_keep.as_ref()));
        done.inspect_err(|_| {
            take_back(&slots);
            // The error says why, if this fails too.
            let _ = kept.save();
        })?;
        report(&slots, asked, allows, &mut changes)?;
    }
    if sysctl::is_host() {
        super::select::apply_saved(&mut changes);
    }
    changes.finish();
    Ok(())
}

fn refuse_if_only_the_host_may(asked: &Load) -> Result<()> {
    if sysctl::is_host() {
        return Ok(());
    }
    if asked.save {
        let cause = "--save is for the whole host, and this is another network namespace";
        return Err(failure(
            cause,
            "leave it out, or run this on the host to switch the host",
        ));
    }
    let needed = ALGORITHMS
        .iter()
        .map(|it| it.name)
        .filter(|name| asked.allow || asked.default.as_deref() == Some(name));
    for name in needed {
        if !sysctl::is_allowed(name)? {
            let cause = format!(
                "only the host can allow {name}, which a container's network namespace needs"
            );
            return Err(failure(
                cause,
                "run 'htcp-rs load --allow' on the host first",
            ));
        }
    }
    Ok(())
}

fn note_changes(
    wanted: &[Wanted<'_>],
    asked: &Load,
    allows: bool,
    changes: &mut Changes,
) -> Result<()> {
    for (slot, values) in wanted {
        let name = slot.algorithm.name;
        if slot.needs_code() {
            let earlier = slot
                .outdated_bpf()
                .map(|old| format!("another build, {}", old.release()));
            changes.note(name, earlier, Some("loaded".to_owned()));
        }
        for (parameter, value) in values
            .iter()
            .filter(|(name, _)| slot.values_before.contains_key(*name))
        {
            let before = slot.values_before[parameter].to_string();
            if changes.note(parameter, Some(before), Some(value.to_string())) {
                changes.report(format!(
                    "{name} now has {parameter}={value}, as {} says.",
                    saved::FILE
                ));
            }
        }
        if allows {
            changes.note(
                &format!("{name} allowed"),
                Some(slot.was_allowed.to_string()),
                Some(true.to_string()),
            );
        }
    }
    if asked.default.is_some() {
        changes.note(
            "the default",
            Some(sysctl::default()?),
            asked.default.clone(),
        );
    }
    Ok(())
}

/// Returns what is to be kept, and whether the unit must be enabled for that.
fn note_saving(kept: &Choice, asked: &Load, changes: &mut Changes) -> (Choice, bool) {
    let choice = Choice {
        default: asked.default.clone().or(kept.default.clone()),
        allow: asked.allow || kept.allow,
    };
    changes.note(
        "the saved default",
        kept.default.clone(),
        choice.default.clone(),
    );
    changes.note(
        "saved --allow",
        Some(kept.allow.to_string()),
        Some(choice.allow.to_string()),
    );
    choice.overriders().iter().for_each(remark);
    (choice, changes.note_unit())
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

fn bring_in(slots: &[Slot], wanted: &[Wanted<'_>], asked: &Load) -> Result<()> {
    let wanted: Vec<Wanted<'_>> = wanted
        .iter()
        .filter(|(slot, _)| slot.needs_code())
        .cloned()
        .collect();
    if wanted.is_empty() {
        return Ok(());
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
        remark(format!(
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

/// The default comes last, since it alone cannot be taken back.
fn change_settings(
    wanted: &[Wanted<'_>],
    asked: &Load,
    allows: bool,
    to_keep: Option<&(Choice, bool)>,
) -> Result<()> {
    for (slot, values) in wanted
        .iter()
        .filter(|(slot, values)| !slot.needs_code() && *values != slot.values_before)
    {
        slot.before
            .iter()
            .try_for_each(|loaded| loaded.set(slot.algorithm, values))?;
    }
    if let Some((choice, enables_unit)) = to_keep {
        choice.save()?;
        enables_unit.then(Unit::enable).transpose()?;
    }
    if allows {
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
            remark(format!(
                "warning: cannot put {} back as it was: {error:#}",
                slot.algorithm.name
            ));
        }
    }
}

fn report(slots: &[Slot], asked: &Load, allows: bool, changes: &mut Changes) -> Result<()> {
    let (mut may_pace, mut notes) = (true, Vec::new());
    for slot in slots {
        let algorithm = slot.algorithm;
        let now = Loaded::find(algorithm)?
            .with_context(|| format!("{} has gone again", algorithm.name))?;
        let what = format!("{} {}, as {}", algorithm.name, now.release(), now.backend());
        changes.report(match slot.outdated_bpf().map(Instance::release) {
            Some(old) => format!("Loaded {what}. Open connections keep the earlier build, {old}."),
            None if slot.before.is_some() => format!("Already loaded: {what}."),
            None => format!("Loaded {what}."),
        });
        may_pace &= now.may_pace();
        notes.extend(now.note(algorithm));
    }
    if !timers::can_pace() {
        changes.report(
            "This kernel's high-resolution timers are off, so all run without pacing.".to_owned(),
        );
    } else if !may_pace {
        changes.report("This kernel does not let BPF turn pacing on, so all run without. The fq qdisc can pace for them.".to_owned());
    }
    notes.into_iter().for_each(|note| changes.report(note));
    let is_new = |name: &str| {
        slots
            .iter()
            .any(|slot| slot.algorithm.name == name && slot.before.is_none())
    };
    // Listing a full routing table is slow, so it is done only if an unload has left one of ours in it.
    if routes::hidden()
        .iter()
        .any(|route| is_new(&route.algorithm))
    {
        routes::with_ours(None)?
            .iter()
            .for_each(|route| changes.report(route.sentence(true)));
        routes::keep_hidden(&[])?;
    }
    if allows {
        changes.report("Applications without privilege may select them.".to_owned());
    }
    if asked.save {
        changes.report("This is kept over a reboot, until 'htcp-rs unload --save'.".to_owned());
    }
    changes.report(match sysctl::default()? {
        name if catalog::is_ours(&name) => format!("New connections use {name}."),
        name => format!(
            "The default is still {name}. Try 'sudo htcp-rs compare HOST', or load with --default."
        ),
    });
    Ok(())
}
