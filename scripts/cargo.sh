#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# cargo.sh [--arm64] ARGUMENT...: Cargo in the chroot. It links statically,
# so that a program runs on this machine and as a guest's init alike.
root=tools
settings=(CARGO_BUILD_TARGET=x86_64-unknown-linux-gnu)
if [[ $1 == --arm64 ]]; then
	shift
	root=dist
	settings=(CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc)
fi
# The chroot has no git.
settings+=(HTCP_COMMIT="${HTCP_COMMIT:-$("$(dirname "$0")/install/identity.sh" commit)}")
exec "$(dirname "$0")/chroot/enter.sh" --root $root env "${settings[@]}" RUSTFLAGS=-Ctarget-feature=+crt-static cargo "$@"
