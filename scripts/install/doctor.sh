#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Says what keeps the module from building for a kernel, or loading into it.
# shellcheck source=scripts/install/obstacles.sh
source "$(dirname "$0")/obstacles.sh"

list_problems
((${#problems[@]} == 0)) || exit 1
if enforces_signatures; then
	say "warning: Linux $release enforces module signatures, so it will refuse this module unsigned."
	say "    fix: sign it with an enrolled key; see 'Secure Boot' in docs/install.md"
fi
say "Linux $release can take the module: $wanted_rustc, $(basename "$cc")."
