// SPDX-License-Identifier: GPL-2.0

//! Installs as docs/install.md says, in a copy of a clean Debian chroot, and boots that.

use crate::machine::{code_blocks, module_prerequisites, Machine};
use crate::{run_in, serve_if_guest, smoke_test};
use htcp_common::programs;
use htcp_testbed::host::Lab;
use std::fs;

fn bring_package(machine: &Machine) {
    let package = programs::output(&mut machine.lab.script("deb.sh")).unwrap();
    fs::copy(package.trim(), machine.root().join("tmp/package.deb")).unwrap();
}

fn upgrades_without_the_source(machine: &Machine) {
    let output = machine.run(
        "apt-get install -y --no-install-recommends linux-image-amd64/trixie-backports linux-headers-amd64/trixie-backports
         dkms autoinstall -k $(ls /lib/modules | sort -V | tail -1); broken=$(dpkg --audit); test -z \"$broken\"",
    );
    let skipped = format!("skipping Linux {}", machine.lab.release);
    assert!(
        output.contains(&skipped) && output.contains("fix: sudo apt-get install linux-source"),
        "{output}"
    );
    assert!(machine.installed_for().is_empty());
}

/// Debian 13's DKMS is 3.2. A kernel's hooks and the package's trigger run as apt calls them.
#[test]
fn from_the_package() {
    let machine = Machine::new();
    let new = machine.lab.release.clone();
    bring_package(&machine);
    machine.run("apt-get install -y linux-image-amd64 linux-headers-amd64");
    let output = machine.run("apt-get install -y --no-install-recommends /tmp/package.deb");
    assert!(output.contains("skipping Linux 6.12"), "{output}");

    upgrades_without_the_source(&machine);
    machine.run(&module_prerequisites(&machine.lab)[2..].join("\n"));
    assert_eq!(
        machine.installed_for(),
        [new.clone()],
        "it is built once the source arrives"
    );
    machine.run(&format!("apt-get install -y --reinstall linux-image-{new}"));
    machine.run(&format!(
        "modinfo -k {new} -F commit tcp_htcp_rs | grep -E '^[0-9a-f]{{12}}'"
    ));
    smoke_test(&machine.as_lab());

    let hook = format!(
        "dkms remove -m htcp-rs -v {} --all; /etc/kernel/postinst.d/htcp-rs-dkms {new}",
        env!("CARGO_PKG_VERSION")
    );
    let output = machine.run(&format!(
        "echo nonsense >>$(echo /usr/src/htcp-rs-*/src/tcp_htcp_rs.rs); {hook}"
    ));
    assert!(
        output.contains(&format!("skipping Linux {new}")),
        "a failed build fails no upgrade: {output}"
    );

    machine.run("apt-get purge -y htcp-rs-dkms");
    assert_eq!(machine.run("find /etc /usr /var \\( -iname '*htcp?rs*' -o -name '*taimd*' -o -name '*htcp_bulk*' \\) ! -path '/var/lib/dpkg/*'; grep -rl htcp_rs /etc /usr/lib/modules/*/modules.dep || true"), "");
}

#[test]
fn a_kernel_upgrade_with_the_dkms_of_debian_12() {
    let machine = Machine::new();
    bring_package(&machine);
    machine.run(
        "sed -n '1s/ trixie / bookworm /p' /etc/apt/sources.list >/etc/apt/sources.list.d/bookworm.list; apt-get update
         apt-get install -y --no-install-recommends dkms/bookworm; apt-mark hold dkms
         apt-get install -y --no-install-recommends /tmp/package.deb; dkms --version | grep 3.0.10",
    );
    upgrades_without_the_source(&machine);
}

/// With only the packages that docs/install.md names, and no kernel headers.
#[test]
fn the_command_from_a_clone_and_by_cargo() {
    let machine = Machine::new();
    machine.run("apt-get install -y make; git config --system safe.directory '*'; git clone file:///src /root/clone");
    let refusal = machine.run("! make -C /root/clone");
    let (_, packages) = refusal
        .split_once("on Debian 13: sudo apt-get install ")
        .unwrap();
    let packages = packages.lines().next().unwrap();
    assert!(machine
        .run("cat /root/clone/docs/install.md")
        .contains(packages));

    let by_cargo = "cargo install --debug --locked --git file:///src htcp-cli";
    let output = machine.run(&format!(
        "apt-get install -y --no-install-recommends cargo libelf-dev pkgconf; ! {by_cargo}"
    ));
    assert!(
        output.contains("fix: sudo apt-get install clang"),
        "{output}"
    );
    machine.run(&format!("apt-get install -y --no-install-recommends {packages}; {by_cargo}; /root/.cargo/bin/htcp-rs --version"));

    // As on RHEL.
    machine.run("echo 'Defaults secure_path=/usr/sbin:/usr/bin' >/etc/sudoers.d/path");
    let output = machine.run("cd /root/clone; make && sudo make install");
    let commit = machine.run("git -C /root/clone rev-parse --short=12 HEAD");
    for program in ["sudo htcp-rs", "/root/.cargo/bin/htcp-rs"] {
        let version = machine.run(&format!("{program} --version"));
        assert!(
            version.contains(&format!("({})", commit.trim())),
            "{version}"
        );
    }
    assert!(
        output.contains("so this builds the BPF back end"),
        "{output}"
    );
    let lab = Lab {
        root: machine.root(),
        ..Lab::prepare("trixie").unwrap()
    };
    assert!(run_in(&lab, "/usr/local/bin/htcp-rs load --default")
        .contains("New connections use htcp_rs"));
    machine.run("make -C /root/clone uninstall");
    assert_eq!(
        machine.run("find /usr/local /usr/sbin /etc -name '*htcp*'"),
        ""
    );
}

/// Runs each command of docs/operating.md while a transfer is under way, to a peer behind a gateway.
#[test]
fn the_operating_manual() {
    serve_if_guest();
    let lab = Lab::prepare("stock").unwrap();
    let lab = &Lab {
        root: lab.other_root("operator").unwrap(),
        ..lab
    };
    let blocks = code_blocks(lab, "docs/operating.md", "sh");
    // A module goes only once nothing uses it, so the transfer ends for that step and then starts anew.
    let commands = blocks
        .join("echo ====\n")
        .replace(
            "sudo htcp-rs unload --save\n",
            "stop; sudo htcp-rs unload --save; start\n",
        )
        .replace(
            "receiver.example.org",
            "198.51.100.7 --port 5202 --repeats 2 --time 2 --omit 0",
        )
        .replace("--out live", "--out live --repeats 2 --time 5");
    let script = format!("{}{commands}", include_str!("transfer.sh"));
    let outcome = support::with_command(lab).unwrap().run::<String>(&script);
    let outputs = outcome.unwrap_or_else(|error| panic!("{error:#}")).answer;
    assert!(
        outputs.contains("Verdict: ") && outputs.contains("Held by") && outputs.contains(" β 0.")
    );
    assert!(
        outputs.contains("to=198.51.100.0/24 use htcp_bulk")
            && outputs.contains("mean of the spans")
    );
    println!("{outputs}");
    let outputs: Vec<&str> = outputs.split("====\n").collect();
    let [.., ss, tracefs, perf, bpftrace] = outputs[..] else {
        panic!()
    };
    assert!(ss.contains("bbr:(bw:") && bpftrace.contains("@[5201, "));
    assert!([tracefs, perf]
        .iter()
        .all(|trace| trace.contains("dest=198.51.100.7:5201") && trace.contains(" reason=")));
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
    programs::output(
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
    assert!(programs::output(&mut run)
        .unwrap()
        .contains("| mine     | utilisation, %"));
    assert!(folder.path().join("results/run/report.html").exists());
}
