#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# module.sh ROOT KDIR: builds the modules as a user would, with make, in a
# copy of the sources. KDIR is as the chroot ROOT sees it.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

dir=$cache/module-$({
	basename "$("$scripts/root.sh" "$1" | xargs -d '\n' dirname)"
	echo "$2 ${HTCP_WITHOUT:-}"
	cat "$scripts/guest-modules.sh"
	list_sources | (cd "$project" && xargs sha256sum)
} | digest)

# HTCP_WITHOUT=NAME makes one refinement off by default, to measure what it gains.
# Every build is now without this one.
[[ ${HTCP_WITHOUT:-} != one_backoff ]] || HTCP_WITHOUT=
[[ -z ${HTCP_WITHOUT:-} ]] || grep -qF ", \"$HTCP_WITHOUT\")," "$project/src/htcp/refinement.rs" ||
	die "HTCP_WITHOUT: there is no refinement called '$HTCP_WITHOUT'; docs/algorithm.md lists them"

build() {
	say "==> Building the module against $2"
	copy_sources "$dir"
	logged "$dir/log" "$scripts/enter.sh" --root "$1" make -j"$(nproc)" -C "$(inside "$dir")" module KDIR="$2" HTCP_TEST_MODULES=1 \
		${HTCP_WITHOUT:+"HTCP_DISABLED_REFINEMENT=$HTCP_WITHOUT"}
	"$scripts/enter.sh" --root "$1" scripts/guest-modules.sh "$(inside "$dir")"
}

once "$dir" build "$@"
echo "$dir"
