#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Says what the first run installs, then sets it up and runs the demo.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

if ! compgen -G "$cache/kernel-uml-*/.done" >/dev/null; then
	say "The first run takes about 7 minutes, and resumes if interrupted. It puts 4 GB in $cache:"
	say "a Debian chroot with the compilers, a kernel built from Debian's source, and the testbed."
fi
"$scripts/chroot/root.sh" >/dev/null
# The kernel's build begins on one core, which leaves the other to Cargo.
# A pipeline runs the two together, and Ctrl-C stops both.
# shellcheck disable=SC2260
"$project/htcp-testbed" --version >/dev/null | "$scripts/lab/kernel.sh" uml >/dev/null
exec "$project/htcp-testbed" demo
