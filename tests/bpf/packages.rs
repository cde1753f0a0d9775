// SPDX-License-Identifier: GPL-2.0

//! What `make dist` packs, installed in a Debian 12 that boots with systemd.

use crate::rig::debian;
use htcp_common::programs;
use htcp_testbed::host::{Boot, Lab};
use std::{fs, os::unix::process::CommandExt, process::Command};

/// Runs the script that the host sent once the system is up, and answers in the place of init.
const UNIT: &str = r#"[Service]
ExecStart=/bin/sh -c 'sh -ex /run/script >>/mnt/output.txt 2>&1 && cp /run/passed /mnt/answer.json; systemctl --force reboot'
"#;

const INSTALL_DEB: &str = "
dpkg -i /var/tmp/htcp-rs_*_amd64.deb
sysctl -n net.ipv4.tcp_available_congestion_control | grep -w htcp_rs
sysctl -n net.ipv4.tcp_congestion_control | grep -x cubic
htcp-rs --version | grep -E '^htcp-rs [0-9.]+ [(][0-9a-f]{12}'
dpkg -s htcp-rs | grep -x 'Maintainer: [^@]*'
echo net.ipv4.tcp_congestion_control=htcp >/etc/sysctl.d/50-earlier.conf
echo net.ipv4.tcp_congestion_control=htcp_rs >/etc/sysctl.d/90-htcp-rs.conf
htcp-rs set --save use_hystart=0
test \"$(systemctl is-enabled htcp-rs-watch) $(systemctl is-active htcp-rs-watch)\" = 'disabled inactive'
systemctl enable --now htcp-rs-watch
zgrep -q Examples /usr/share/man/man1/htcp-rs.1.gz
bash -c 'source /usr/share/bash-completion/completions/htcp-rs; complete -p htcp-rs'";

const AFTER_THE_REBOOT: &str = "
sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp_rs
htcp-rs status | grep use_hystart=0
systemctl is-active htcp-rs-watch
grep missed_events_total /var/lib/prometheus/node-exporter/htcp-rs-watch.prom
dpkg -i /var/tmp/htcp-rs_*_amd64.deb
sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp_rs
# The unit saw CUBIC, but the administrator's earlier choice is the one to go back to.
gone() {
    sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp
    sysctl -n net.ipv4.tcp_available_congestion_control | grep -v -e htcp_ -e taimd_
    left=$(find /usr/bin /usr/share /usr/lib/systemd /etc/systemd -name '*htcp*')
    test -z \"$left\"
}
dpkg --purge htcp-rs
gone
# Debian's rpm does not know that /bin/sh, the only dependency, is there.
test \"$(rpm -qpR /var/tmp/htcp-rs-*.x86_64.rpm | grep -v ^rpmlib | sort -u)\" = /bin/sh
rpm -i --nodeps /var/tmp/htcp-rs-*.x86_64.rpm
systemctl is-enabled htcp-rs
systemctl is-enabled htcp-rs-watch | grep -x disabled
sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp
sysctl net.ipv4.tcp_congestion_control=htcp_rs
rpm -V --nodeps htcp-rs
rpm -U --nodeps --replacepkgs /var/tmp/htcp-rs-*.x86_64.rpm
sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp_rs
rpm -e htcp-rs
gone";

/// With a unit that `make install` of release 0.3.0 had enabled.
const FROM_SOURCE: &str = "
mkdir -p $0/usr/local/lib/systemd/system $0/etc/systemd/system/sysinit.target.wants
ln -s /usr/local/lib/systemd/system/htcp-rs.service $0/etc/systemd/system/sysinit.target.wants
DESTDIR=$0 $1 $2
mv $0/usr/local $0/var/elsewhere
mkdir $0/usr/local
echo /var/elsewhere /usr/local none bind >>$0/etc/fstab
echo net.ipv4.tcp_congestion_control=htcp_rs >$0/etc/sysctl.d/90-htcp-rs.conf";

fn serve_with_systemd_if_guest() {
    support::serve_if_guest(|script: String| -> anyhow::Result<()> {
        fs::write("/run/script", script)?;
        fs::write("/run/passed", r#"{"Ok":null}"#)?;
        fs::create_dir_all("/run/systemd/system/multi-user.target.wants")?;
        fs::write("/run/systemd/system/check.service", UNIT)?;
        programs::run("ln -s ../check.service /run/systemd/system/multi-user.target.wants")?;
        Err(Command::new("/sbin/init")
            .arg("--unit=multi-user.target")
            .exec()
            .into())
    });
}

/// Has `prepare` change a copy of Debian 12, and boots that once for each script.
fn boot_each(prepare: impl FnOnce(&Lab), scripts: &[&str]) {
    serve_with_systemd_if_guest();
    let lab = debian("bookworm");
    let copy = tempfile::tempdir_in(&lab.cache).unwrap();
    let root = copy.path().join("fs");
    programs::output(Command::new("cp").arg("-a").args([&lab.root, &root])).unwrap();
    let lab = Lab { root, ..lab };
    prepare(&lab);
    let boot = Boot {
        writable_root: true,
        ..support::boot(&lab)
    };
    for script in scripts {
        let outcome = boot.run::<()>(script);
        print!(
            "{}",
            outcome.unwrap_or_else(|error| panic!("{error:#}")).output
        );
    }
}

#[test]
fn install_reboot_and_remove() {
    let bring_packages = |lab: &Lab| {
        let made = programs::output(&mut lab.script("dist.sh")).unwrap();
        assert_eq!(made.lines().count(), 7, "{made}");
        let packages = made.lines().filter(|file| !file.ends_with("/htcp-rs"));
        programs::output(
            Command::new("cp")
                .args(packages)
                .arg(lab.root.join("var/tmp")),
        )
        .unwrap();
    };
    boot_each(bring_packages, &[INSTALL_DEB, AFTER_THE_REBOOT]);
}

#[test]
fn a_source_install_loads_at_boot_from_a_mount_of_its_own() {
    let install = |lab: &Lab| {
        let installer = lab.project.join("scripts/install/install-command.sh");
        let words = [lab.root.clone(), installer, lab.command().unwrap()];
        programs::output(Command::new("sh").args(["-ec", FROM_SOURCE]).args(words)).unwrap();
    };
    let check = "mountpoint /usr/local
        sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp_rs
        htcp-rs unload
        sysctl -n net.ipv4.tcp_congestion_control | grep -x cubic";
    boot_each(install, &[check]);
}

fn install(lab: &Lab) {
    let installer = lab.project.join("scripts/install/install-command.sh");
    programs::output(
        Command::new(installer)
            .arg(lab.command().unwrap())
            .env("DESTDIR", &lab.root),
    )
    .unwrap();
}

#[test]
fn a_selection_outlasts_a_restart_and_a_reboot_and_never_stops_its_service() {
    let uses = r#"uses() { sleep 3; iperf3 -c 127.0.0.1 -n 1k -J | grep "receiver_tcp_congestion.*\"$1\""; }
        activated() { bash -c 'exec 3<>/dev/tcp/127.0.0.1/7000; sleep 1; ss -Hti sport 7000' | grep -w $1; }"#;
    let select = r"cd /etc/systemd/system
        printf '[Service]\nExecStart=iperf3 -s\n[Install]\nWantedBy=multi-user.target\nAlias=alias.service\n' >web.service
        printf '[Socket]\nListenStream=7000\n[Install]\nWantedBy=sockets.target\n' >lazy.socket
        printf '[Service]\nExecStart=sleep infinity\n' >lazy.service
        systemctl enable web lazy.socket; systemctl start lazy.socket; htcp-rs load
        htcp-rs select htcp_bulk --unit alias --save; htcp-rs select htcp_rs --unit lazy --save
        systemctl start web; uses htcp_bulk; systemctl restart web; uses htcp_bulk; activated htcp_rs";
    let after_the_reboot =
        "uses htcp_bulk; activated htcp_rs; htcp-rs status --expect htcp_bulk --unit web
        rm /usr/local/bin/htcp-rs";
    let scripts = [select, after_the_reboot, "uses cubic"].map(|it| format!("{uses}\n{it}"));
    boot_each(install, &scripts.each_ref().map(String::as_str));
}

#[test]
fn a_saved_default_and_the_allowed_list_outlast_a_reboot() {
    let save = "echo net.ipv4.tcp_congestion_control=htcp >/etc/sysctl.d/99-earlier.conf
        htcp-rs load --default=htcp_bulk --allow --save | grep 'Changed:.*htcp-rs.service'";
    let after_the_reboot = "htcp-rs status --expect htcp_bulk
        sysctl -n net.ipv4.tcp_allowed_congestion_control | grep -w taimd_rs
        htcp-rs load --default=htcp_bulk --allow --save | grep -x 'Nothing has changed.'
        htcp-rs unload --save
        sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp";
    let after_another = "sysctl -n net.ipv4.tcp_congestion_control | grep -x htcp
        sysctl -n net.ipv4.tcp_allowed_congestion_control | grep -v taimd_rs";
    boot_each(install, &[save, after_the_reboot, after_another]);
}

/// Cargo's folder is another one the second time, so the commands are compiled anew.
#[test]
fn two_builds_give_the_same_files() {
    let lab = debian("bookworm");
    let elsewhere = tempfile::Builder::new()
        .prefix("target-")
        .tempdir_in(&lab.cache)
        .unwrap();
    let name = elsewhere.path().file_name().unwrap().to_str().unwrap();
    let sums = |checkout: Option<&str>| {
        let mut dist = lab.script("dist.sh");
        dist.envs(checkout.map(|it| ("HTCP_CHECKOUT", it)));
        programs::output(&mut dist).unwrap();
        let mut check = Command::new("sh");
        check.args([
            "-ec",
            "sha256sum --check --quiet SHA256SUMS; cat SHA256SUMS",
        ]);
        programs::output(check.current_dir(lab.project.join("dist"))).unwrap()
    };
    let first = sums(None);
    assert_eq!(first.lines().count(), 6);
    assert_eq!(first, sums(name.strip_prefix("target-")));
}
