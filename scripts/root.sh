#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# root.sh [NAME]: makes the toolchain root that roots/NAME.list describes.
# Its "# suite:" and "# mmdebstrap:" lines, if any, say how.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

name=${1:-tools}
list=$scripts/roots/$name.list
[[ -f $list ]] || die "no toolchain root is called '$name'; see $scripts/roots"
[[ $(uname -m) == x86_64 ]] || die "the test kernels need an x86-64 machine; 'make' alone builds the module here"
suite=$(setting suite "$list")
read -ra options <<<"$(setting mmdebstrap "$list")"
dir=$cache/root-$name-$({
	entries "$list"
	setting suite "$list"
	setting mmdebstrap "$list"
} | digest)

unpack() {
	"$scripts/debian.sh" "${suite:-trixie}" "${options[@]}" --verbose --include="$(entries "$list" | paste -sd,)" \
		--dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' |
		tar -x -C "$dir/fs" --no-same-owner --exclude='./dev/*'
}

build() {
	say "==> Making a Debian root in $dir (up to 2 GB, and 2 minutes). It holds:"
	entries "$list" | paste -sd' ' | fold -sw 76 | sed 's/^/    /' >&2
	command -v mmdebstrap >/dev/null || say "    This machine itself gets one package, mmdebstrap, from apt-get."
	rm -rf "$dir/fs"
	mkdir "$dir/fs"
	logged "$dir/log" unpack
	mkdir -p "$dir"/fs/{src,cache,dev,mnt,proc,sys,lib/modules}
}

once "$dir" build
echo "$dir/fs"
