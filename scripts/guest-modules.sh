#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# guest-modules.sh DIR: lays out DIR/lib/modules for a guest, from the modules
# in DIR. A distribution's kernel also gets those of its own that guests use,
# and in DIR/boot the ones that reach the host's folders.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

release=$(modinfo -F vermagic "$1/tcp_htcp_rs.ko" | cut -d' ' -f1)
modules=$1/lib/modules/$release
echo "$release" >"$1/release"
install -D -m 644 -t "$modules" "$1"/*.ko
touch "$modules"/modules.{order,builtin,builtin.modinfo}

files_of() { modprobe -S "$release" --show-depends -a "$@" | awk '$1 == "insmod" && !seen[$2]++ { print $2 }'; }
if [[ -d /lib/modules/$release/kernel ]]; then
	files_of veth sch_netem sch_tbf tcp_diag tcp_htcp | xargs cp -t "$modules"
	mkdir -p "$1/boot"
	order=10
	for file in $(files_of virtio_pci 9pnet_virtio 9p); do
		xz -dcf "$file" >"$1/boot/$order.ko"
		order=$((order + 1))
	done
fi
depmod -b "$1" "$release"
