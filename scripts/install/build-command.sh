#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Builds the command as ./htcp-rs with this machine's tools. Where those fall
# short on Debian or Ubuntu, a Debian chroot in the cache lends its own.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

[[ -d $project/cli ]] || die "these are only the module's sources; build the command in a clone, or install the package htcp-rs"
least_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$project/Cargo.toml")

has_rust() { command -v cargo && printf '%s\n' "$least_rust" "$(rustc --version | cut -d' ' -f2)" | sort -CV; }

# It must be able to read what rustc's LLVM writes.
has_clang() {
	local llvm clang
	llvm=$(rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')
	for clang in ${CLANG:-clang $(compgen -c clang- | grep -x 'clang-[0-9]*')}; do
		(($("$clang" -dumpversion | cut -d. -f1 | grep . || echo 0) >= ${llvm:-1})) && return
	done
	return 1
}

missing=()
has_rust &>/dev/null || missing+=("Rust $least_rust or newer with Cargo")
has_clang &>/dev/null || missing+=("a Clang as new as rustc's LLVM")
command -v cc >/dev/null || missing+=("a C compiler")
pkg-config --exists libelf zlib 2>/dev/null || missing+=("pkg-config with the headers of libelf and zlib")
lacks="this machine lacks $(printf '%s; ' "${missing[@]}")"

if ((${#missing[@]} == 0)); then
	HTCP_COMMIT=$("$scripts/install/identity.sh" commit) cargo build --locked --release --manifest-path "$project/cli/Cargo.toml" --target-dir "$target/native"
	built=$target/native/release/htcp-rs
elif [[ $(uname -m) == x86_64 && -z ${HTCP_ROOT:-} ]] && { command -v mmdebstrap || { ((EUID == 0)) && command -v apt-get; }; } >/dev/null; then
	say "Note: ${lacks}a Debian chroot in $cache lends them."
	built=$("$scripts/lab/cli.sh" x86_64)
else
	say "problem: ${lacks%; }."
	say "    fix: on Debian 13: sudo apt-get install cargo clang gcc libelf-dev pkgconf"
	say "         on RHEL and its kin: sudo dnf install cargo clang elfutils-libelf-devel gcc pkgconf zlib-devel"
	say "         on an older Debian or Ubuntu: sudo apt-get install mmdebstrap uidmap, and a Debian chroot lends the rest"
	exit 1
fi
install "$built" "$project/htcp-rs"
say "Built ./htcp-rs. Try it with 'sudo ./htcp-rs load', or run 'sudo make install'."
