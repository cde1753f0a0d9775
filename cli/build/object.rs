// SPDX-License-Identifier: GPL-2.0

//! Compiles one algorithm into a BPF object.
//!
//! rustc has no `core` for BPF without a nightly compiler. The algorithms use nothing of
//! a machine but its byte order and word size, so rustc writes their unoptimised
//! IR for this one, and Clang takes that on to BPF along with `programs.c`.

use crate::ir::for_the_verifier;
use crate::{programs::output, tools::Tools};
use anyhow::{anyhow, Result};
use std::{fs, path::Path, process::Command};

pub fn build(tools: &Tools, sources: &Path, name: &str, out: &Path) -> Result<()> {
    let [native, text, portable, object] =
        ["native.bc", "ll", "bc", "o"].map(|kind| out.join(format!("{name}.{kind}")));
    output(
        Command::new(&tools.rustc)
            .args(["--edition=2021", "--crate-type=lib", "--emit=llvm-bc"])
            .args([
                "-Copt-level=2",
                "-Cno-prepopulate-passes",
                "-Ccodegen-units=1",
            ])
            .args(["-Cpanic=abort", "-Coverflow-checks=on"])
            .arg(sources.join(format!("bpf_{name}.rs")))
            .arg("-o")
            .arg(&native),
    )?;

    let clang = || {
        let mut clang = Command::new(&tools.clang);
        clang.args(["--target=bpfel", "-mcpu=v3", "-O2", "-Wno-override-module"]);
        clang
    };
    let convert = |form: &str, from: &Path, to: &Path| {
        output(
            clang()
                .args([form, "-emit-llvm", "-Xclang", "-disable-llvm-passes", "-o"])
                .args([to, from]),
        )
    };
    convert("-S", &native, &text)?;
    let ir = fs::read_to_string(&text)?;
    let edited = for_the_verifier(&ir).map_err(|cause| {
        anyhow!(
            "cli/build/ir.rs does not know the LLVM IR in {}: {cause}\n\
             fix: build with your distribution's own rustc and Clang, and report that line",
            text.display()
        )
    })?;
    fs::write(&text, edited)?;
    convert("-c", &text, &portable)?;

    output(
        clang()
            .args([
                "-g",
                "-Wall",
                "-Werror",
                "-fno-stack-protector",
                "-fno-jump-tables",
            ])
            .arg(format!("-DNAME={}", name.trim_end_matches("_unpaced")))
            .args(
                ["pkts_acked", "in_ack_event", "cong_control"]
                    .into_iter()
                    .filter(|hook| ir.contains(&format!("@on_{hook}(")))
                    .map(|hook| format!("-DHAS_{hook}")),
            )
            .arg(format!("-ffile-prefix-map={}=src", sources.display()))
            .arg("-fdebug-compilation-dir=.")
            .args(["-Xclang", "-mlink-builtin-bitcode", "-Xclang"])
            .arg(&portable)
            // BPF cannot call `memset` or `memcpy`.
            .args([
                "-mllvm",
                "-max-store-memset=128",
                "-mllvm",
                "-max-store-memcpy=128",
            ])
            .args(["-c", "-o"])
            .args([object, sources.join("bpf/programs.c")]),
    )
    .map(drop)
}

/// The command's own programs: the small algorithm with which it tries a kernel, and those for `sock_ops`.
pub fn build_helpers(tools: &Tools, out: &Path) -> Result<()> {
    for (source, define, object) in [
        ("src/backend/bpf/trial.c", None, "trial.o"),
        ("src/sock_ops/sock_ops.c", None, "sock_ops.o"),
        (
            "src/sock_ops/sock_ops.c",
            Some("-DHAS_CGROUPS"),
            "sock_ops_cgroups.o",
        ),
    ] {
        println!("cargo::rerun-if-changed={source}");
        output(
            Command::new(&tools.clang)
                .args([
                    "--target=bpfel",
                    "-mcpu=v3",
                    "-O2",
                    "-g",
                    "-Wall",
                    "-Werror",
                ])
                .args(define)
                .args(["-fdebug-compilation-dir=.", "-c", source, "-o"])
                .arg(out.join(object)),
        )?;
    }
    Ok(())
}
