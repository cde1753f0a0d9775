// SPDX-License-Identifier: GPL-2.0

//! Installs as docs/install.md says, in a copy of a clean Debian root, and boots that.

use crate::{run_in, serve_if_guest, smoke_test};
use htcp_testbed::{command, guest::Lab};
use std::{fs, path::PathBuf, process::Command};

const BACKPORTED: &str = "linux-image-amd64/trixie-backports linux-headers-amd64/trixie-backports linux-source/trixie-backports";

struct Machine {
    lab: Lab,
    folder: tempfile::TempDir,
}

impl Machine {
    fn new() -> Self {
        serve_if_guest();
        assert_eq!(
            command::run("id -u").unwrap(),
            "0\n",
            "dpkg needs real users; run this as root"
        );
        let lab = Lab::prepare("stock").unwrap();
        let clean = lab.other_root("clean").unwrap();
        let machine = Self {
            folder: tempfile::tempdir_in(&lab.cache).unwrap(),
            lab,
        };
        command::output(Command::new("cp").arg("-a").args([clean, machine.root()])).unwrap();
        machine.run("apt-get update");
        machine
    }

    fn root(&self) -> PathBuf {
        self.folder.path().join("fs")
    }

    /// Runs a script as root, with neither the project's cache nor its settings, and returns all that it printed.
    fn run(&self, script: &str) -> String {
        println!("# {script}");
        let environment = [
            "env",
            "-i",
            "PATH=/usr/sbin:/usr/bin",
            "HOME=/root",
            "DEBIAN_FRONTEND=noninteractive",
        ];
        let mut enter = self.lab.script("enter.sh");
        enter
            .arg("--root")
            .arg(self.root())
            .args(environment)
            .args(["sh", "-ec", &format!("exec 2>&1; cd /; {script}")]);
        command::output(&mut enter).unwrap_or_else(|error| panic!("{error:#}"))
    }

    fn installed_for(&self) -> Vec<String> {
        let files = self.run("find /usr/lib/modules -name 'tcp_htcp_rs*' | sort");
        files
            .lines()
            .map(|file| file.split('/').nth(4).unwrap().to_owned())
            .collect()
    }

    /// What boots its own, unmodified kernel on its own files. It can be asked for once.
    fn as_lab(&self) -> Lab {
        let release = self.lab.release.clone();
        let modules = self.folder.path().join("modules");
        fs::create_dir(&modules).unwrap();
        std::os::unix::fs::symlink("../fs/usr/lib", modules.join("lib")).unwrap();
        std::os::unix::fs::symlink(self.lab.modules.join("boot"), modules.join("boot")).unwrap();
        let kernel = self.root().join(format!("boot/vmlinuz-{release}"));
        Lab {
            root: self.root(),
            kernel,
            modules,
            ..self.lab.clone()
        }
    }
}

#[test]
fn from_the_package() {
    let machine = Machine::new();
    let new = machine.lab.release.clone();
    let package = command::output(&mut machine.lab.script("deb.sh")).unwrap();
    fs::copy(package.trim(), machine.root().join("tmp/package.deb")).unwrap();

    let version =
        machine.run("apt-cache madison linux-source | awk '/bpo/ && n++ == 1 { print $3 }'");
    let version = version.trim();
    assert!(
        !version.is_empty(),
        "trixie-backports has no older kernel to upgrade from"
    );
    let old = format!("{}+deb13-amd64", version.split('-').next().unwrap());
    let series = old.rsplitn(2, '.').last().unwrap();
    machine.run(&format!(
        "apt-get install -y -t trixie-backports linux-image-{old} linux-headers-{old}"
    ));

    let output = machine.run("apt-get install -y /tmp/package.deb");
    assert!(
        output.contains(&format!("skipping Linux {old}"))
            && output.contains("cure: sudo apt-get install linux-source"),
        "{output}"
    );
    machine.run(&format!(
        "apt-get install -y linux-source-{series}={version}"
    ));
    assert_eq!(
        machine.installed_for(),
        [old.clone()],
        "it is built once the source arrives"
    );

    let output = machine.run("apt-get install -y linux-headers-amd64/trixie");
    assert!(
        output.contains("BUILD_EXCLUSIVE") || output.contains("skipping Linux 6.12"),
        "{output}"
    );
    machine.run(&format!("apt-get install -y {BACKPORTED}"));
    assert_eq!(
        machine.installed_for(),
        [old, new],
        "an upgrade builds it again"
    );
    smoke_test(&machine.as_lab());

    machine.run("apt-get remove -y htcp-rs-dkms");
    assert_eq!(machine.run("find /etc /usr /var \\( -iname '*htcp?rs*' -o -name '*taimd*' \\) ! -path '/var/lib/dpkg/*'; grep -rl htcp_rs /etc /usr/lib/modules/*/modules.dep || true"), "");
}

/// Runs each command of docs/operating.md while a transfer is under way.
#[test]
fn the_operating_manual() {
    serve_if_guest();
    let lab = Lab::prepare("stock").unwrap();
    let lab = &Lab {
        root: lab.other_root("operator").unwrap(),
        ..lab
    };
    let manual = fs::read_to_string(lab.project.join("docs/operating.md")).unwrap();
    let blocks: Vec<&str> = manual
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split_once("```").unwrap().0)
        .collect();
    let outputs = run_in(
        lab,
        &format!(
            "{}{}",
            include_str!("transfer.sh"),
            blocks.join("echo ====\n")
        ),
    );
    println!("{outputs}");
    let outputs: Vec<&str> = outputs.split("====\n").collect();
    let [.., ss, tracefs, perf, bpftrace] = outputs[..] else {
        panic!()
    };
    assert!(ss.contains("bbr:(bw:") && bpftrace.contains("@[5201, "));
    assert!([tracefs, perf]
        .iter()
        .all(|trace| trace.contains("dest=127.0.0.1:5201") && trace.contains(" reason=")));
}

#[test]
fn from_a_clone() {
    let machine = Machine::new();
    let release = machine.lab.release.clone();
    let manual = fs::read_to_string(machine.lab.project.join("docs/install.md")).unwrap();
    let needs = manual
        .lines()
        .filter_map(|line| line.strip_prefix("sudo apt-get install "))
        .take(2);
    needs.for_each(|packages| _ = machine.run(&format!("apt-get install -y {packages}")));

    // The running kernel is this machine's, not the root's, so KVER stands in for `uname -r`.
    machine.run("useradd -m user; git config --system safe.directory '*'; git clone file:///src /home/user/htcp_rs; chown -R user /home/user");
    machine.run(&format!("cd /home/user/htcp_rs; setpriv --reuid=user env HOME=/home/user make KVER={release}; make install KVER={release}"));
    assert_eq!(machine.installed_for(), [release.clone()]);
    smoke_test(&machine.as_lab());

    machine.run(&format!(
        "make -C /home/user/htcp_rs uninstall KVER={release}"
    ));
    assert!(machine.installed_for().is_empty());
}

#[test]
fn the_testbed_by_cargo() {
    serve_if_guest();
    let lab = Lab::prepare("uml").unwrap();
    let folder = tempfile::tempdir_in(&lab.cache).unwrap();
    let install = [
        "cargo",
        "install",
        "--locked",
        "--debug",
        "--git",
        "file:///src",
        "htcp-testbed",
    ];
    let prefix = lab.inside(folder.path()).unwrap();
    command::output(
        lab.script("enter.sh")
            .args(install)
            .args(["--root", &prefix]),
    )
    .unwrap();

    fs::write(
        folder.path().join("mine.toml"),
        "rate = '20mbit'\nrtt = '30ms'\nduration = '5s'",
    )
    .unwrap();
    let mut run = lab.script("enter.sh");
    run.args([
        "env",
        "-C",
        &prefix,
        "-u",
        "HTCP_PROJECT",
        "bin/htcp-testbed",
        "run",
        "mine.toml",
    ]);
    assert!(command::output(&mut run)
        .unwrap()
        .contains("| mine     | utilisation, %"));
    assert!(folder.path().join("results/run/report.html").exists());
}
