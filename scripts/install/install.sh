#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# install.sh [--remove]: puts the module under /lib/modules, or takes it away.
# It loads nothing and changes no setting.
# shellcheck source=scripts/install/target.sh
source "$(dirname "$0")/target.sh"

module=$project/tcp_htcp_rs.ko
modules=${DESTDIR:-}/lib/modules/$release
installed=$modules/updates/tcp_htcp_rs.ko

[[ -z ${DESTDIR:-} ]] || mkdir -p "$modules"
[[ -d $modules ]] || die "Linux $release is not installed here; set KVER= to one in /lib/modules"
[[ -w $modules ]] || die "only root can change $modules; run this with sudo"

if [[ ${1:-} == --remove ]]; then
	rm -f "$installed"
	[[ ! -d $modules/updates ]] || rmdir --ignore-fail-on-non-empty "$modules/updates"
	say "Removed $installed. A loaded module stays until: sudo rmmod tcp_htcp_rs"
else
	[[ -f $module ]] || "$scripts/install/build.sh"
	built_for=$(modinfo -F vermagic "$module" | cut -d' ' -f1)
	[[ $built_for == "$release" ]] || die "the module was built for $built_for, not $release; run make again, or set KVER=$built_for"
	if enforces_signatures && ! grep -qa '~Module signature appended~' "$module"; then
		die "Linux $release would refuse the module unsigned; sign it first, as 'Secure Boot' in docs/install.md shows"
	fi
	install -D -m 644 "$module" "$installed.new"
	mv "$installed.new" "$installed"
	say "Installed $installed. To use it: sudo sysctl net.ipv4.tcp_congestion_control=htcp_rs"
fi
[[ -n ${DESTDIR:-} ]] || depmod "$release"
