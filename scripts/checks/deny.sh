#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Checks the licences and the sources of all crates against deny.toml.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

# Debian 13 has no cargo-deny. conda-forge's is ready at once, and building one takes minutes.
fetch() {
	say "==> Installing cargo-deny in $dir"
	rm -rf "$dir/tool"
	if ! command -v micromamba >/dev/null ||
		! micromamba create --quiet --yes --prefix "$dir/tool" --override-channels --channel conda-forge "cargo-deny=$packaged"; then
		logged "$dir/log" "$scripts/chroot/enter.sh" env -u CARGO_TARGET_DIR \
			cargo install --locked --debug --root "$(inside "$dir")/tool" "cargo-deny@$buildable"
	fi
}

packaged=0.19.0
# The last that Debian 13's rustc can build.
buildable=0.18.3
dir=$cache/tool-deny-$(digest <<<"$packaged $buildable")
once "$dir" fetch
exec "$scripts/chroot/enter.sh" "$(inside "$dir")/tool/bin/cargo-deny" --locked --all-features check licenses sources
