#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# cargo.sh ARGUMENT...: Cargo in the toolchain root. It links statically, so
# that a program runs on this machine and as a guest's init alike.
exec "$(dirname "$0")/enter.sh" env CARGO_BUILD_TARGET=x86_64-unknown-linux-gnu \
	RUSTFLAGS=-Ctarget-feature=+crt-static cargo "$@"
