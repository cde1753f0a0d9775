#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# system-test.sh SUITE FILTER...: runs one of the suites in tests/ that enter
# several chroots. It is built in the chroot but run outside it.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

# Given `echo` as its runner, Cargo says where the program is.
program=$("$scripts/cargo.sh" test --locked --workspace --no-default-features --test "$1" \
	--config 'target.x86_64-unknown-linux-gnu.runner="echo"')
program=${program#/cache}
"$cache$program" --list "${@:2}" | grep ': test$' >/dev/null || die "no test in tests/$1 matches '${*:2}'; leave the filter out to run them all"
HTCP_PROJECT=$project RUST_TEST_THREADS=${RUST_TEST_THREADS:-1} exec "$cache$program" --nocapture "${@:2}"
