#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# fuzz.sh [SECONDS | FILE]: fuzzes the algorithms, by default for 20 minutes, or replays
# a failure. The corpus stays in the cache; failures go to results/fuzz.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

mkdir -p "$cache/corpus" "$project/results/fuzz"
if [[ ${1:-1200} =~ ^[1-9][0-9]*$ ]]; then
	options=(-max_total_time="${1:-1200}" -max_len=1000 -timeout=10 -use_value_profile=1 -verbosity=0
		-print_funcs=0 -reload=0 -print_final_stats=1 -artifact_prefix=results/fuzz/ /cache/corpus)
else
	[[ -f $project/$1 ]] || die "'$1' is neither a number of seconds nor a file in the project, such as results/fuzz/crash-1a2b"
	options=("$1")
fi

# What cargo-fuzz would pass. The algorithms have no unsafe code, so they need no sanitizer and no nightly.
flags=(--cfg=fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-{level=4,inline-8bit-counters,pc-table,trace-compares})
exec "$scripts/chroot/enter.sh" --root fuzz env RUSTFLAGS="${flags[*]}" CARGO_TARGET_DIR="$(inside "$target")/fuzzer" \
	cargo run --locked --package algorithms-fuzz --features engine --profile fuzz --target x86_64-unknown-linux-gnu -- "${options[@]}"
