#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# install.sh [--remove]: puts the modules under /lib/modules, or takes them away.
# It loads nothing and changes no setting.
# shellcheck source=scripts/install/target.sh
source "$(dirname "$0")/target.sh"

names=(tcp_htcp_rs.ko tcp_htcp_bulk.ko tcp_taimd_rs.ko)
modules=${DESTDIR:-}/lib/modules/$release
updates=$modules/updates

[[ -z ${DESTDIR:-} ]] || mkdir -p "$modules"
[[ -d $modules ]] || die "Linux $release is not installed here; set KVER= to one in /lib/modules"
[[ -w $modules ]] || die "only root can change $modules; run this with sudo"

check() {
	local module=$project/$1 built_for
	[[ -f $module ]] || "$scripts/install/build.sh"
	built_for=$(modinfo -F vermagic "$module" | cut -d' ' -f1)
	[[ $built_for == "$release" ]] || die "the module was built for $built_for, not $release; run make again, or set KVER=$built_for"
	enforces_signatures && ! grep -qa '~Module signature appended~' "$module" || return 0
	[[ $1 != "${names[0]}" ]] || die "Linux $release would refuse the module unsigned; sign it first, as 'Secure Boot' in docs/install.md shows"
	say "Linux $release will refuse $1 until it too is signed and installed again."
}

if [[ ${1:-} == --remove ]]; then
	rm -f "${names[@]/#/$updates/}"
	[[ ! -d $updates ]] || rmdir --ignore-fail-on-non-empty "$updates"
	say "Removed ${names[*]} from $updates. A loaded module stays until: sudo rmmod tcp_htcp_rs"
else
	for name in "${names[@]}"; do check "$name"; done
	trap 'rm -f "$updates"/tcp_{htcp_rs,htcp_bulk,taimd_rs}.ko.new' EXIT
	for name in "${names[@]}"; do install -D -m 644 "$project/$name" "$updates/$name.new"; done
	for name in "${names[@]}"; do mv "$updates/$name.new" "$updates/$name"; done
	say "Installed ${names[*]} in $updates. To use H-TCP: sudo sysctl net.ipv4.tcp_congestion_control=htcp_rs"
fi
[[ -n ${DESTDIR:-} ]] || depmod "$release"
