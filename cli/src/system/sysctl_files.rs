// SPDX-License-Identifier: GPL-2.0

//! The defaults that the administrator has chosen for each boot, in `sysctl.d`.

use super::sysctl;
use std::{collections::BTreeMap, fs, path::Path, process::Command};

/// A file hides one of the same name in an earlier folder.
const FOLDERS: [&str; 5] = ["lib", "usr/lib", "usr/local/lib", "run", "etc"];

/// Every algorithm that the files under `root` make the default. The one that wins comes first.
pub fn defaults(root: &Path) -> Vec<String> {
    let files: BTreeMap<_, _> = FOLDERS
        .iter()
        .flat_map(|folder| fs::read_dir(root.join(folder).join("sysctl.d")))
        .flat_map(|entries| entries.flatten())
        .map(|entry| (entry.file_name(), entry.path()))
        .filter(|(_, path)| path.extension().is_some_and(|it| it == "conf"))
        .collect();
    let files = files.into_values().chain([root.join("etc/sysctl.conf")]);
    let mut names = Vec::new();
    for text in files.flat_map(fs::read) {
        names.extend(
            String::from_utf8_lossy(&text)
                .lines()
                .filter_map(default_in),
        );
    }
    names.reverse();
    names
}

pub(super) fn default_in(line: &str) -> Option<String> {
    let (key, value) = line.split_once('=')?;
    let key = key.trim().trim_start_matches('-').replace('/', ".");
    (key == sysctl::DEFAULT).then(|| value.trim().to_owned())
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
