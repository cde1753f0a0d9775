#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# backend.sh build|install|uninstall: does that for the modules if they can be
# built, and otherwise for the command, which carries the BPF back end.
# shellcheck source=scripts/install/target.sh
source "$(dirname "$0")/target.sh"

here=$scripts/install

# can_build_module VERB: if it cannot be built, this says why, and what happens instead.
can_build_module() {
	# shellcheck source=scripts/install/obstacles.sh
	source "$here/obstacles.sh"
	((${#problems[@]} > 0)) || return 0
	say "The module cannot be built, so this $1 the BPF back end. If you want the module:"
	list_problems
	return 1
}

case $1 in
build)
	if can_build_module builds; then "$here/build.sh"; else "$here/build-command.sh"; fi
	;;
install)
	# Modules that are built already need no tools to be installed.
	if [[ $(modinfo -F vermagic "$project/tcp_htcp_rs.ko" 2>/dev/null) == "$release "* ]] || can_build_module installs; then
		"$here/install.sh"
	else
		[[ -f $project/htcp-rs ]] || "$here/build-command.sh"
	fi
	[[ ! -f $project/htcp-rs ]] || "$here/install-command.sh" "$project/htcp-rs"
	;;
uninstall)
	[[ ! -d ${DESTDIR:-}/lib/modules/$release ]] || "$here/install.sh" --remove
	"$here/install-command.sh" --remove
	;;
esac
