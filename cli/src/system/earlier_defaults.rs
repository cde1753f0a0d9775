// SPDX-License-Identifier: GPL-2.0

//! What `load` notes of the defaults, and what `unload` puts back.

use super::{namespaces::Namespace, runtime, sysctl, sysctl_files};
use crate::catalog::is_ours;
use anyhow::Result;
use std::path::Path;

/// The default where `load` ran. It serves for namespaces that have been made since.
const OF_THE_HOST: &str = "earlier-default";
/// The kernel's own default, as the systemd unit saw it.
const AT_BOOT: &str = "default-at-boot";

fn note_of(namespace: &Namespace) -> Result<String> {
    Ok(format!("{OF_THE_HOST}.{}", namespace.id()?))
}

pub fn remember() -> Result<()> {
    let keep = |note: &str, name: &str| {
        if is_ours(name) {
            Ok(())
        } else {
            runtime::write_note(note, name)
        }
    };
    if sysctl_files::are_pending() {
        return keep(AT_BOOT, &sysctl::default()?);
    }
    keep(OF_THE_HOST, &sysctl::default()?)?;
    for namespace in Namespace::all()? {
        // Loading a module takes less privilege than entering a namespace does.
        if let (Ok(note), Ok(name)) = (note_of(&namespace), namespace.default_algorithm()) {
            keep(&note, &name)?;
        }
    }
    Ok(())
}

/// The first that the kernel has of: the namespace's own, the host's, those in `sysctl.d`, the kernel's
/// own, and CUBIC. Every kernel has Reno.
pub fn of(namespace: &Namespace) -> Result<String> {
    let mut candidates = [&note_of(namespace)?, OF_THE_HOST]
        .map(runtime::read_note)
        .into_iter()
        .flatten()
        .chain(sysctl_files::defaults(Path::new("/")))
        .chain(runtime::read_note(AT_BOOT))
        .chain(["cubic".to_owned()]);
    let found = candidates.find(|name| !is_ours(name) && sysctl::can_select(name));
    Ok(found.unwrap_or("reno".to_owned()))
}
