#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# mutants.sh [OPTION...]: breaks the algorithms in every small way, and fails if their
# tests miss one that .cargo/mutants.toml does not explain. Options go to
# cargo-mutants; its findings go to results/mutants.out.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

# Stopping at the first failed test is still an unstable option of the test harness.
mutate() {
	"$scripts/chroot/enter.sh" --root fuzz env -u CARGO_TARGET_DIR RUSTC_BOOTSTRAP=1 PROPTEST_MAX_SHRINK_ITERS=0 \
		cargo mutants --package htcp-rs --output results --jobs 2 "$@" -Zunstable-options --fail-fast
}

mkdir -p "$project/results"
# An unoptimised build and the quick tests catch most mutants in a fraction of the time. The rest meet every test.
slow=(--skip={any_order,sequences,properties,plain,tables,at_any_gains,wide_products})
mutate --cargo-arg=--config=profile.dev.package.htcp-rs.opt-level=0 "$@" -- --test algorithms -- "${slow[@]}" ||
	mutate --iterate "$@" -- --test algorithms --
