// SPDX-License-Identifier: GPL-2.0

//! `unload` puts back the default of each network namespace.

use crate::rig::*;

const DEFAULT: &str = "net.ipv4.tcp_congestion_control";

/// A later namespace gets the inode number of one that has gone, and must not be taken for it.
#[test]
fn each_namespace_gets_its_own_back() {
    on("bookworm", &[], || {
        run(&format!(
            "sysctl {DEFAULT}=bbr; sysctl {DEFAULT}=htcp
             for name in own gone; do ip netns add $name; ip netns exec $name sysctl {DEFAULT}=bbr; done
             htcp-rs load --default
             ip netns exec own sysctl {DEFAULT}=htcp_rs
             number=$(stat -c %i /run/netns/gone); ip netns delete gone
             for try in $(seq 100) never; do
                 test $try != never; ip netns add later
                 if [ $(stat -c %i /run/netns/later) = $number ]; then break; fi
                 ip netns delete later; sleep 0.5
             done
             htcp-rs load; htcp-rs unload"
        ))?;
        let defaults =
            ["own", "later"].map(|name| run(&format!("ip netns exec {name} sysctl -n {DEFAULT}")));
        assert_eq!(defaults.map(Result::unwrap), ["bbr\n", "htcp\n"]);
        assert_eq!(setting(""), "htcp");
        Ok(())
    });
}

/// As in a container that runs one short job after another.
#[test]
fn none_is_missed_because_one_of_its_processes_ends() {
    on("bookworm", &[], || {
        run("htcp-rs load --default")?;
        let shells = run("for namespace in 1 2 3 4 5 6; do
                unshare -n sh -c 'while :; do sleep 0.02; done' >/dev/null 2>&1 & echo $!
            done")?;
        let shells = shells.replace('\n', " ");
        run(&format!(
            "for shell in {shells}; do while [ /proc/$shell/ns/net -ef /proc/self/ns/net ]; do sleep 0.1; done; done"
        ))?;
        let in_each = |command: &str| {
            run(&format!(
                "for shell in {shells}; do nsenter -t $shell -n {command}; done"
            ))
        };
        for _ in 0..3 {
            run("htcp-rs load --allow")?;
            in_each(&format!("sysctl {DEFAULT}=htcp_rs"))?;
            run("htcp-rs unload")?;
            assert_eq!(
                in_each(&format!("sysctl -n {DEFAULT}"))?,
                "cubic\n".repeat(6)
            );
        }
        Ok(())
    });
}

#[test]
fn an_error_leaves_the_allowed_list_as_it_was() {
    on("bookworm", &[], || {
        const FILE: &str = "/proc/sys/net/ipv4/tcp_congestion_control";
        run(
            "htcp-rs load --default; sysctl net.ipv4.tcp_allowed_congestion_control='reno htcp_rs'",
        )?;
        refused(
            &format!("unshare -m sh -ec 'mount --bind -o ro {FILE} {FILE}; htcp-rs unload'"),
            "cannot set net.ipv4.tcp_congestion_control to 'cubic'",
            "on the host",
        );
        assert_eq!(setting("allowed_"), "reno htcp_rs");
        assert_eq!(setting(""), "htcp_rs");
        Ok(())
    });
}
