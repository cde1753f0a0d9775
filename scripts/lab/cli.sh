#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# cli.sh x86_64|aarch64|debug: builds the static command, and prints its path.
# "debug" is for this machine, and shares its work with the tests' build.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

case $1 in
debug) "$scripts/cargo.sh" build --quiet --locked --workspace --no-default-features --bin htcp-rs ;;
x86_64) "$scripts/cargo.sh" build --locked --release --package htcp-cli ;;
aarch64) "$scripts/cargo.sh" --arm64 build --locked --release --package htcp-cli ;;
esac >&2
if [[ $1 == debug ]]; then
	echo "$target/x86_64-unknown-linux-gnu/debug/htcp-rs"
else
	echo "$target/$1-unknown-linux-gnu/release/htcp-rs"
fi
