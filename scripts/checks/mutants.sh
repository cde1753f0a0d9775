#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# mutants.sh [OPTION...]: breaks the algorithms in every small way, and fails if their
# tests miss one that .cargo/mutants.toml does not explain. Options go to
# cargo-mutants; its findings go to results/mutants.out.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

mkdir -p "$project/results"
# Stopping at the first failed test is still an unstable option of the test harness.
exec "$scripts/chroot/enter.sh" --root fuzz env -u CARGO_TARGET_DIR RUSTC_BOOTSTRAP=1 PROPTEST_MAX_SHRINK_ITERS=0 \
	cargo mutants --package htcp-rs --output results "$@" -- --test algorithms -- -Zunstable-options --fail-fast
