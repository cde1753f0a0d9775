#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# identity.sh version|commit|build: says which release these sources are, which
# commit ("unknown" if nothing tells), or gives a digest of the modules' code.
set -eu
cd "$(dirname "$0")/../.."

case $1 in
version) sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml ;;
commit)
	# `git archive` and `make deb` write the commit into .commit.
	grep -sEo '^[0-9a-f]{12}(-dirty)?' .commit ||
		{ [ -e .git ] && git describe --always --dirty --abbrev=12 --exclude='*' 2>/dev/null; } ||
		echo unknown
	;;
build)
	find Kbuild src -type f \( -name Kbuild -o -name '*.rs' -o -name '*.[ch]' \) ! -name '*_generated.rs' |
		LC_ALL=C sort | xargs sha256sum | sha256sum | cut -c1-12
	;;
esac
