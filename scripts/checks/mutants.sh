#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# mutants.sh [OPTION...]: breaks the algorithms in every small way, and fails if their
# tests miss one that .cargo/mutants.toml does not explain. Options go to
# cargo-mutants; its findings go to results/mutants.out. RESUME=1 passes over those that the last run caught.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

options=(--package htcp-rs --cargo-arg=--test=algorithms --output results --jobs 2 --iterate "$@")

# Tries the mutants that no earlier call has caught. Stopping at the first failed test is still an unstable option
# of the test harness.
mutate() {
	"$scripts/chroot/enter.sh" --root fuzz env -u CARGO_TARGET_DIR RUSTC_BOOTSTRAP=1 PROPTEST_MAX_SHRINK_ITERS=0 \
		cargo mutants "${options[@]}" "$@" -Zunstable-options --fail-fast
}

mkdir -p "$project/results"
[[ -n ${RESUME:-} ]] || rm -rf "$project/results/mutants.out"

# An unoptimised build and an algorithm's own quick tests catch most mutants in a fraction of the time.
declare -A tests_of=([bulk]=htcp_bulk:: [htcp]=htcp_rs:: [taimd]=taimd_rs:: [unpaced]=unpaced_bulk:: [units]=::)
slow=(--skip={any_order,sequences,properties,plain,tables,at_any_gains,wide_products})
for folder in "${!tests_of[@]}"; do
	others=()
	for other in "${!tests_of[@]}"; do
		[[ $other == "$folder" ]] || others+=(--exclude "src/$other/**")
	done
	mutate --cargo-arg=--config=profile.dev.package.htcp-rs.opt-level=0 "${others[@]}" -- -- "${tests_of[$folder]}" "${slow[@]}" || true
done
# The rest meet every test, which gives the verdict.
mutate -- --
