#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Format and lint checks, with warnings denied.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

"$scripts/cargo.sh" fmt --all --check
"$scripts/enter.sh" bash -c 'rustfmt --check src/{tcp,bpf}_*.rs testbed/modules/*.rs tests/kunit/main.rs'
"$scripts/enter.sh" bash -c 'shellcheck --external-sources .ci/run htcp-testbed dkms.conf scripts/*.sh \
	scripts/install/*.sh tests/*/*.sh debian/*.post* debian/kernel-hook packaging/debian/*.p*'
"$scripts/cargo.sh" clippy --locked --workspace --all-targets -- -D warnings
for crate in "$project"/src/bpf_*.rs; do
	"$scripts/enter.sh" clippy-driver --edition=2021 --crate-type=lib --emit=metadata --out-dir="$(inside "$target")" \
		-Dwarnings -Dclippy::undocumented_unsafe_blocks "${crate#"$project"/}"
done
"$scripts/api.sh"
"$scripts/deny.sh"

kernel=$("$scripts/kernel.sh" uml)
copy=$(mktemp -d "$cache/lint.XXXXXX")
trap 'rm -rf "$copy"' EXIT
copy_sources "$copy"
"$scripts/enter.sh" make -s -C "$(inside "$copy")" module KDIR="$(inside "$kernel")" HTCP_TEST_MODULES=1 \
	CLIPPY=1 KRUSTFLAGS=-Dwarnings KCFLAGS=-Werror
[[ -f $copy/tcp_htcp_rs.ko ]] || die "make left no tcp_htcp_rs.ko in the project's root"
say "Lints passed."
