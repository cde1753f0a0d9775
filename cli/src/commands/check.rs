// SPDX-License-Identifier: GPL-2.0

//! `htcp-rs check`.

use crate::arguments::Check;
use crate::readiness::{self, Finding, Grade, Path};
use crate::system::interface::{self, Interface};
use crate::system::{links::Links, memory, sysctl_files};
use crate::text::{self, failure, inert, remark, say, size};
use anyhow::Result;
use std::process::ExitCode;

pub fn check(asked: &Check) -> Result<ExitCode> {
    let path = Path {
        rate_bps: asked.rate,
        rtt_s: asked.rtt,
        streams: asked.streams,
    };
    let links = Links::list()?;
    let named = |name: &[u8]| {
        let missing = || {
            failure(
                format!("there is no interface '{}'", inert(&text::of_bytes(name))),
                "name one that 'ip link' shows",
            )
        };
        links.named(name).ok_or_else(missing)
    };
    let link = match &asked.interface {
        Some(name) => Some(named(name.as_encoded_bytes())?),
        None => interface::of_default_route(&links),
    };
    let (interface, findings) = (
        link.map(Interface::of),
        readiness::findings(path, &links, link),
    );
    let short = findings
        .iter()
        .filter(|it| it.grade == Grade::Short)
        .count();
    let about = format!(
        "{} at {} ms, with {} stream(s)",
        text::rate(path.rate_bps),
        (path.rtt_s * 1e6).round() / 1e3,
        path.streams
    );
    if asked.json {
        let report = serde_json::json!({
            "ready": short == 0, "path": path, "bdp_bytes": path.bdp(), "interface": interface, "findings": findings,
        });
        // The exit status must not depend on whether anybody reads this.
        let _ = text::print_json(&report);
    } else if asked.sysctl {
        print_settings(&about, &findings);
    } else {
        say(format!("{about}: the path holds {}.\n", size(path.bdp())));
        findings.iter().for_each(describe);
        say(match short {
            0 => "\nNothing that can be seen from this host falls short. Check the other host too.".to_owned(),
            _ => format!("\nFindings that fall short: {short}. --sysctl prints the fixed settings as a file for /etc/sysctl.d."),
        });
    }
    Ok(ExitCode::from(u8::from(short != 0)))
}

fn describe(finding: &Finding) {
    let grade = match finding.grade {
        Grade::Ok => "ok",
        Grade::Advice => "advice",
        Grade::Unknown => "unknown",
        Grade::Short => "SHORT",
    };
    say(inert(&format!(
        "{grade:<8} {}: {}",
        finding.subject, finding.cause
    )));
    if let Some(fix) = &finding.fix {
        say(inert(&format!("{:<8} fix: {fix}", "")));
    }
}

/// A setting that suffices is given as it is, so that writing the file again loses nothing that it held.
fn print_settings(about: &str, findings: &[Finding]) {
    say(format!("# From 'htcp-rs check', for {about}."));
    let settings = readiness::settings();
    for finding in findings {
        let key = finding.subject.as_str();
        let in_files = sysctl_files::settings("/".as_ref(), key);
        // The kernel works this one out from the host's memory at each boot, which a file should not undo.
        let is_left_alone = key == memory::SETTING && in_files.is_empty();
        let present = settings.get(key).filter(|_| !is_left_alone).map(|numbers| {
            format!(
                "{} = {}",
                finding.subject,
                numbers
                    .iter()
                    .map(u64::to_string)
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        });
        match (finding.sysctl.clone().or(present), &finding.fix) {
            (Some(line), _) => {
                say(&line);
                in_files
                    .iter()
                    .filter(|it| !it.gives_way && !line.ends_with(&format!("= {}", it.value)))
                    .for_each(|it| warn_of(key, it));
            }
            (None, Some(fix)) if finding.grade == Grade::Short => remark(format!(
                "warning: no sysctl fixes this. {}: {}\n fix: {fix}",
                finding.subject, finding.cause
            )),
            _ => {}
        }
    }
}

fn warn_of(key: &str, setting: &sysctl_files::Setting) {
    let when = match setting.is_last {
        true => "whatever this file is called",
        false => "unless this file's name sorts after it",
    };
    remark(format!(
        "warning: {} sets {key} to '{}', which can override this at each boot, {when}. {}",
        setting.file.display(),
        setting.value,
        setting.remedy()
    ));
}
