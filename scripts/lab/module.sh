#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# module.sh ROOT KDIR: builds the modules as a user would, with make, in a
# copy of the sources. KDIR is as the chroot ROOT sees it.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

dir=$cache/module-$({
	basename "$("$scripts/chroot/root.sh" "$1" | xargs -d '\n' dirname)"
	echo "$2 ${HTCP_WITHOUT:-}"
	cat "$scripts/lab/guest-modules.sh"
	list_sources | (cd "$project" && xargs sha256sum)
} | digest)

# HTCP_WITHOUT=NAME makes one refinement of htcp_rs, or one rule of htcp_bulk, off by default.
# Every build is now without this one.
[[ ${HTCP_WITHOUT:-} != one_backoff ]] || HTCP_WITHOUT=
without=()
if [[ -n ${HTCP_WITHOUT:-} ]]; then
	rule=$(sed -n "s/^ *${HTCP_WITHOUT//[^a-z]/} = \([0-9]*\),$/\1/Ip" "$project/src/bulk/rule.rs")
	without=("HTCP_DISABLED_RULES=$rule")
	grep -qF ", \"$HTCP_WITHOUT\")," "$project/src/htcp/refinement.rs" && without=("HTCP_DISABLED_REFINEMENT=$HTCP_WITHOUT") || [[ -n $rule ]] ||
		die "HTCP_WITHOUT: there is no refinement called '$HTCP_WITHOUT'; docs/algorithm.md and docs/bulk.md list them"
fi

build() {
	say "==> Building the module against $2"
	copy_sources "$dir"
	logged "$dir/log" "$scripts/chroot/enter.sh" --root "$1" make -j"$(nproc)" -C "$(inside "$dir")" module KDIR="$2" HTCP_TEST_MODULES=1 "${without[@]}"
	"$scripts/chroot/enter.sh" --root "$1" scripts/lab/guest-modules.sh "$(inside "$dir")"
}

once "$dir" build "$@"
echo "$dir"
