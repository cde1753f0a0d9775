// SPDX-License-Identifier: GPL-2.0

//! A saved setting means the same to both back ends, and to a module that loads without the command.

use crate::rig::*;
use anyhow::Result;
use serde_json::{json, Value};
use std::fs;

const FILE: &str = "/etc/modprobe.d/htcp-rs.conf";

/// Every form that either back end took in release 0.3.0.
const PLAIN: &str =
    "options tcp_htcp_rs use_hystart=off beta_max_milli=0x2bc use_pacing=\"No\"\r\n\
    options tcp-taimd-rs k=010 \\\n \"delta-milli=+50\" use_fast_convergence=FALSE# why\n\
    options tcp_htcp_bulk bulk_beta_max_milli=0850\n";

/// `modprobe` misreads these, so only the command can load them rightly.
const AWKWARD: &str = "\u{feff}options tcp_htcp_rs use_hystart=0\noptions tcp_taimd_rs k=2 # was k=5 delta_milli=20\n";

fn assert_loads(load: &str, expected: &Value) -> Result<()> {
    run(load)?;
    let status = status()?;
    for (name, value) in expected.as_object().unwrap() {
        let mut algorithms = status["algorithms"].as_array().unwrap().iter();
        let found = algorithms.find_map(|algorithm| algorithm["parameters"].get(name));
        assert_eq!(found, Some(value), "{load}: {name}");
    }
    run("htcp-rs unload").map(drop)
}

#[test]
fn every_way_of_loading_reads_it_alike() {
    on("stock", &[], || {
        run("mount -t tmpfs none /etc/modprobe.d")?;
        let by_command = [
            "htcp-rs load --backend module 2>&1",
            "htcp-rs load --backend bpf 2>&1",
        ];
        fs::write(FILE, PLAIN)?;
        let expected = json!({
            "use_hystart": 0, "beta_max_milli": 700, "use_pacing": 0, "use_rtt_scaling": 1,
            "k": 8, "delta_milli": 50, "use_fast_convergence": 0, "bulk_beta_max_milli": 850,
            "bulk_disabled_rules": 0,
        });
        for load in by_command
            .into_iter()
            .chain(["modprobe -a tcp_htcp_rs tcp_htcp_bulk tcp_taimd_rs"])
        {
            assert_loads(load, &expected)?;
        }
        fs::write(FILE, AWKWARD)?;
        for load in by_command {
            assert_loads(load, &json!({"use_hystart": 0, "k": 2, "delta_milli": 100}))?;
        }
        for bad in ["k=on", "k=0x11", "k=2.0", "k=", "k", "k=4294967298"] {
            fs::write(FILE, format!("options tcp_taimd_rs {bad}\n"))?;
            refused("htcp-rs load", "line 1: k cannot be", "1 to 16");
            assert!(run("modprobe tcp_taimd_rs").is_err(), "{bad}");
            // The kernel logs its refusal as an error.
            run("dmesg --clear")?;
        }
        Ok(())
    });
}
