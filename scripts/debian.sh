#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# debian.sh SUITE [MMDEBSTRAP OPTION...]: writes a new Debian system, as a tar
# stream, to standard output. Stable suites get their backports as a source too.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

suite=$1
shift

if ! command -v mmdebstrap >/dev/null; then
	if ((EUID != 0)) || ! command -v apt-get >/dev/null; then
		die "mmdebstrap is missing; run: sudo apt-get install mmdebstrap uidmap debian-archive-keyring"
	fi
	say "Installing mmdebstrap and debian-archive-keyring on this machine with apt-get."
	# One unreachable third-party source should not stop the install.
	apt-get update -qq >&2 || true
	DEBIAN_FRONTEND=noninteractive apt-get install -qqy mmdebstrap debian-archive-keyring >&2
fi
if ((EUID != 0)) && ! unshare --map-auto --map-root-user true 2>/dev/null; then
	die "making a Debian root needs user namespaces, newuidmap and a range for $(id -un) in /etc/subuid;" \
		"run: sudo apt-get install uidmap; sudo usermod --add-subuids 100000-165535 --add-subgids 100000-165535 $(id -un)" \
		"(or run this as root)"
fi

# Reach the archive the way this machine's own apt does.
options=(--aptopt='Acquire::Retries "3"')
while IFS= read -r setting; do
	options+=(--aptopt="${setting%;}")
done < <(apt-config dump | grep -E '^Acquire::(Check-|https?::Proxy)')

if [[ $suite == trixie ]]; then
	# shellcheck disable=SC2016 # mmdebstrap's shell expands $1.
	options+=(--setup-hook='sed -i "1{p;s/ trixie / trixie-backports /}" "$1/etc/apt/sources.list"')
fi
exec mmdebstrap --variant=apt --format=tar "${options[@]}" "$@" "$suite" -
