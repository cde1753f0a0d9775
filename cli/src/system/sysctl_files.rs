// SPDX-License-Identifier: GPL-2.0

//! The settings that each boot applies, from `sysctl.d`, `sysctl.conf` and tuned.

use super::{files, sysctl};
use std::{fs, path::Path, path::PathBuf, process::Command};

/// A profile that includes itself must not be followed for ever.
const MOST_INCLUDES: u32 = 8;

/// What one file sets a key to.
pub struct Setting {
    pub file: PathBuf,
    /// With one space between its words.
    pub value: String,
    /// Whether it can be applied after all of `sysctl.d`, as procps and tuned do.
    pub is_last: bool,
    /// Whether tuned applies it, and then the administrator's own files again.
    pub gives_way: bool,
}

impl Setting {
    /// How to be rid of it. The next upgrade would undo a change to a vendor's file.
    pub fn remedy(&self) -> String {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        match () {
            _ if name == "tuned.conf" => {
                "Set reapply_sysctl = 1 in /etc/tuned/tuned-main.conf.".to_owned()
            }
            _ if self.file.starts_with("/etc") || self.file.starts_with("/run") => {
                "Remove that line.".to_owned()
            }
            _ => format!("Copy the file to /etc/sysctl.d/{name}, and remove that line there."),
        }
    }
}

fn text_of(file: &Path) -> String {
    String::from_utf8_lossy(&fs::read(file).unwrap_or_default()).into_owned()
}

/// The last value that `text` gives `key`.
pub(super) fn value_in(text: &str, key: &str) -> Option<String> {
    text.lines().rev().find_map(|line| {
        let (name, value) = line.split_once('=')?;
        let is_key = name.trim().trim_start_matches('-').replace('/', ".") == key;
        is_key.then(|| Vec::from_iter(value.trim().trim_matches('"').split_whitespace()).join(" "))
    })
}

/// The files of tuned's `profiles` and of those that they include, in the order that they are applied.
fn tuned(root: &Path, profiles: &str, depth: u32) -> Vec<PathBuf> {
    let folders = [
        "etc/tuned/profiles",
        "etc/tuned",
        "usr/lib/tuned/profiles",
        "usr/lib/tuned",
    ];
    let file = |name: &str| {
        folders
            .iter()
            .map(|it| root.join(it).join(name).join("tuned.conf"))
            .find(|it| it.exists())
    };
    let names = profiles
        .split([',', ' ', '\n'])
        .filter(|_| depth < MOST_INCLUDES);
    let with_includes = |file: PathBuf| {
        // The section of variables can have an `include` too, which names a file.
        let text = format!("\n{}", text_of(&file));
        let main = text
            .split("\n[")
            .filter(|it| it.starts_with("main]") || !it.lines().next().unwrap_or("").contains(']'));
        let included = main
            .filter_map(|it| value_in(it, "include"))
            .last()
            .unwrap_or_default();
        [tuned(root, &included, depth + 1), vec![file]].concat()
    };
    names.filter_map(file).flat_map(with_includes).collect()
}

/// Every file under `root` that sets `key`, in the order that they are applied.
pub fn settings(root: &Path, key: &str) -> Vec<Setting> {
    let profiles = tuned(root, &text_of(&root.join("etc/tuned/active_profile")), 0);
    let reapply = value_in(
        &text_of(&root.join("etc/tuned/tuned-main.conf")),
        "reapply_sysctl",
    );
    let reapplies =
        reapply.is_none_or(|it| !["0", "false", "no", "off"].contains(&it.to_lowercase().as_str()));
    // Debian links one of its files to `sysctl.conf`.
    let is_link =
        |file: &PathBuf| fs::canonicalize(file).is_ok_and(|it| it.ends_with("etc/sysctl.conf"));
    let drop_ins = files::drop_ins(root, "sysctl.d")
        .into_iter()
        .filter(|it| !is_link(it));
    let files =
        drop_ins
            .map(|it| (it, false, false))
            .chain([(root.join("etc/sysctl.conf"), true, false)]);
    let setting = |(file, is_last, gives_way): (PathBuf, bool, bool)| {
        Some(Setting {
            value: value_in(&text_of(&file), key)?,
            file,
            is_last,
            gives_way,
        })
    };
    let mut found = Vec::from_iter(files.filter_map(setting));
    let is_own = |it: &Setting| {
        ["etc", "run"]
            .iter()
            .any(|folder| it.file.starts_with(root.join(folder)))
    };
    let place = found
        .iter()
        .position(is_own)
        .filter(|_| reapplies)
        .unwrap_or(found.len());
    found.splice(
        place..place,
        profiles
            .into_iter()
            .filter_map(|it| setting((it, !reapplies, reapplies))),
    );
    found
}

/// Every algorithm that the files under `root` make the default. The one that wins comes first.
pub fn defaults(root: &Path) -> Vec<String> {
    settings(root, sysctl::DEFAULT)
        .into_iter()
        .rev()
        .map(|it| it.value)
        .collect()
}

/// Whether systemd has yet to apply those files, so that the default is still the kernel's own.
pub fn are_pending() -> bool {
    let mut ask = Command::new("systemctl");
    ask.args(["--quiet", "is-active", "systemd-sysctl.service"]);
    Path::new("/run/systemd/system").exists() && ask.output().is_ok_and(|it| !it.status.success())
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn later_files_win_and_etc_hides_the_vendors() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            (
                "usr/lib/sysctl.d/10-a.conf",
                "-net/ipv4/tcp_congestion_control = htcp",
            ),
            (
                "usr/lib/sysctl.d/50-b.conf",
                "net.ipv4.tcp_congestion_control=hidden",
            ),
            (
                "etc/sysctl.d/50-b.conf",
                "# net.ipv4.tcp_congestion_control=reno\r\nnet.ipv4.tcp_congestion_control=bbr\r\n",
            ),
            (
                "etc/sysctl.d/60-c.conf.bak",
                "net.ipv4.tcp_congestion_control=unread",
            ),
            (
                "etc/sysctl.d/90-d.conf",
                "net.ipv4.tcp_ecn=1\nnet.ipv4.tcp_congestion_control=htcp_rs",
            ),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(super::defaults(root.path()), ["htcp_rs", "bbr", "htcp"]);
    }
}
