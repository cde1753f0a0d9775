#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# kernel.sh NAME: builds the test kernel that kernels/NAME.config describes.
# The file's "# root:" line names the chroot, "# source:" the package in
# it, "# with:" shared fragments, "# without:" a pattern for their options to leave
# out, "# edit:" files of the source and a sed command for them, and "# make:" make's flags.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

name=$1
fragment=$scripts/lab/kernels/$name.config
[[ -f $fragment ]] || die "no test kernel is called '$name'; see $scripts/lab/kernels"
root_name=$(setting root "$fragment")
package=$(setting source "$fragment")
read -ra shared <<<"common $(setting with "$fragment")"
edits=$(setting edit "$fragment")
read -ra flags <<<"$(setting make "$fragment")"
root=$("$scripts/chroot/root.sh" "$root_name")

# The installed versions of the packages whose names match a pattern.
versions() {
	awk -v pattern="^($1)\$" '/^Package:/ { name = $2 } /^Version:/ && name ~ pattern { print name, $2 }' \
		"$root/var/lib/dpkg/status"
}
settings() {
	(cd "$scripts/lab/kernels" && grep -h '^CONFIG_' "${shared[@]/%/.config}" "$name.config") |
		grep -vE "^CONFIG_($(setting without "$fragment"))="
}

source_dir=$cache/source-$({
	versions "$package"
	printf %s "$edits"
} | digest)
dir=$cache/kernel-$name-$({
	versions "$package|rustc|bindgen|gcc-[0-9]+|clang"
	settings
	echo "${flags[@]}"
	printf %s "$edits"
} | digest)

unpack() {
	say "==> Unpacking $(versions "$package") into $source_dir (1 GB)"
	tar -xf "$root/usr/src/$(versions "$package" | cut -d' ' -f1).tar.xz" -I 'xz -T0' -C "$source_dir" --strip-components=1 --no-same-owner \
		--exclude='*/drivers/gpu/*.[ch]' --exclude='*/dts/*.dts*'
	# User Mode Linux has no option for its tick rate.
	sed -i '/^config HZ$/,/default/s/100/250/' "$source_dir/arch/um/Kconfig"
	[[ -z $edits ]] || edit <<<"$edits"
}

edit() {
	local line file before
	while read -r line; do
		for file in ${line%% : *}; do
			before=$(digest <"$source_dir/$file")
			sed -i "${line#* : }" "$source_dir/$file"
			[[ $(digest <"$source_dir/$file") != "$before" ]] || die "an edit changed nothing in $file; correct $fragment"
		done
	done
}

kmake() {
	"$scripts/chroot/enter.sh" --root "$root_name" make -C "$(inside "$source_dir")" O="$(inside "$dir")" \
		-j"$(nproc)" KBUILD_BUILD_USER=htcp KBUILD_BUILD_HOST=testbed "${flags[@]}" "$@"
}

build() {
	say "==> Building the '$name' test kernel in $dir (5 to 10 minutes on 2 cores)"
	settings >"$dir/wanted.config"
	logged "$dir/log" kmake KCONFIG_ALLCONFIG="$(inside "$dir")/wanted.config" allnoconfig
	if grep -vxFf "$dir/.config" "$dir/wanted.config"; then
		die "this kernel's Kconfig dropped the settings above; correct $fragment"
	fi
	logged "$dir/log" kmake
}

# Modules are built from the source too.
once "$source_dir" unpack
once "$dir" build
echo "$dir"
