#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# install-command.sh PROGRAM|--remove: puts the command, its manual, completions
# and systemd units under $DESTDIR$PREFIX, or takes them away. It loads nothing.
# NATIVE names a build that runs here, if PROGRAM is for another architecture.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

prefix=${PREFIX:-/usr/local}
to=${DESTDIR:-}$prefix
unit=lib/systemd/system/htcp-rs.service
watch_unit=lib/systemd/system/htcp-rs-watch.service
declare -A completions=(
	[bash]=share/bash-completion/completions/htcp-rs
	[fish]=share/fish/vendor_completions.d/htcp-rs.fish
	[zsh]=share/zsh/${ZSH_COMPLETIONS:-site-functions}/_htcp-rs
)
# systemd reads its units before it mounts anything but / and /usr, so it gets a copy here.
early_unit=/etc/systemd/system/htcp-rs.service
mark="# 'make install' wrote this for $prefix. Use 'systemctl edit' to change it."
enabled=${DESTDIR:-}/etc/systemd/system/sysinit.target.wants/htcp-rs.service
# Every sudo looks here.
link=/usr/sbin/htcp-rs

is_early_unit_ours() { grep -qsxF "$mark" "${DESTDIR:-}$early_unit"; }

install_early_unit() {
	local file=${DESTDIR:-}$early_unit
	if [[ -e $file || -L $file ]] && ! is_early_unit_ours; then
		say "Note: $early_unit is not from 'make install', so it stays, and systemd uses it."
		return
	fi
	printf '%s\n' "$mark" | cat - "$to/$unit" | install -D -m 644 /dev/stdin "$file"
	[[ $(readlink "$enabled") != "$prefix/$unit" ]] || ln -sf "$early_unit" "$enabled"
}

# RHEL's sudo does not look in /usr/local.
help_sudo() {
	if command -v sudo >/dev/null && [[ ! -e $link ]] && ! sudo -n htcp-rs --version &>/dev/null; then
		ln -sf "$prefix/bin/htcp-rs" "$link"
		say "sudo does not look in $prefix/bin, so $link now points there."
	fi
}

if [[ $1 == --remove ]]; then
	[[ -e $to/bin/htcp-rs ]] || exit 0
	[[ -w $to/bin ]] || die "only root can change $to; run this with sudo"
	if is_early_unit_ours; then
		[[ $(readlink "$enabled") != "$early_unit" ]] || rm "$enabled"
		rm "${DESTDIR:-}$early_unit"
	fi
	[[ $(readlink "$enabled") != "$prefix/$unit" ]] || rm "$enabled"
	[[ $(readlink "${DESTDIR:-}$link") != "$prefix/bin/htcp-rs" ]] || rm "${DESTDIR:-}$link"
	watch_enabled=${DESTDIR:-}/etc/systemd/system/multi-user.target.wants/htcp-rs-watch.service
	[[ $(readlink "$watch_enabled") != "$prefix/$watch_unit" ]] || rm "$watch_enabled"
	rm -f "$to"/{bin/htcp-rs,"$unit","$watch_unit"} "$to"/share/man/man1/htcp-rs{,-*}.1 "${completions[@]/#/$to/}"
	say "Removed htcp-rs from $to. What it has loaded stays until a reboot."
	exit
fi

if ! mkdir -p "$to/bin" 2>/dev/null || [[ ! -w $to/bin ]]; then
	die "only root can change $to; run this with sudo, or set PREFIX="
fi
umask 022
draft=$(mktemp -d)
trap 'rm -rf "$draft"' EXIT
install -D "$1" "$draft/bin/htcp-rs"
"${NATIVE:-$1}" manual "$draft/share/man/man1"
for shell in "${!completions[@]}"; do
	"${NATIVE:-$1}" completions "$shell" | install -D -m 644 /dev/stdin "$draft/${completions[$shell]}"
done
for file in "$unit" "$watch_unit"; do
	sed "s|/usr/bin|$prefix/bin|" "$project/packaging/${file##*/}" | install -D -m 644 /dev/stdin "$draft/$file"
done

(cd "$draft" && find . -type f -printf '%m %P\n') | while read -r mode file; do
	install -D -m "$mode" "$draft/$file" "$to/$file"
done
if [[ $prefix != /usr ]] && [[ -n ${DESTDIR:-} || $EUID == 0 ]]; then
	install_early_unit
fi
[[ -z ${DESTDIR:-} ]] || exit 0
((EUID != 0)) || help_sudo
say "Installed htcp-rs in $to. To load it now: sudo htcp-rs load. And at each boot: sudo systemctl enable htcp-rs"
