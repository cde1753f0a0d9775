#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# api.sh [--record VERSION]: fails if a library crate breaks a promise of a release,
# as tests/api/ lists them. With --record, it writes the listings for a new release.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

# Cargo runs this script as its rustdoc, so that nothing else sees RUSTC_BOOTSTRAP and rebuilds.
[[ -z ${HTCP_AS_RUSTDOC:-} ]] || RUSTC_BOOTSTRAP=1 exec rustdoc -Arustdoc::all -Zunstable-options --output-format=json "$@"
[[ ${HTCP_ROOT:-} == tools ]] || exec "$scripts/chroot/enter.sh" scripts/api.sh "$@"

HTCP_AS_RUSTDOC=1 RUSTDOC=$scripts/api.sh "$scripts/cargo.sh" doc --quiet --locked --workspace --lib --no-deps
"$scripts/cargo.sh" build --quiet --locked --workspace --no-default-features --bin api-check
built=$target/x86_64-unknown-linux-gnu
whole=$built/doc/htcp_testbed.whole.json
"$built/debug/api-check" inline "$built/doc/htcp_testbed"{,_core}.json >"$whole"
for crate in htcp_rs htcp_testbed htcp_theory; do
	json=$built/doc/$crate.json
	[[ $crate != htcp_testbed ]] || json=$whole
	if [[ ${1:-} == --record ]]; then
		mkdir -p "tests/api/${2:?name the release}"
		"$built/debug/api-check" list "$json" >"tests/api/$2/$crate.txt"
	fi
	for listing in tests/api/*/"$crate.txt"; do
		"$built/debug/api-check" hold "$json" "$listing"
	done
done
