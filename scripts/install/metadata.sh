#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Debian's headers lack the metadata of the kernel's Rust crates. This prepares
# the same source with the same config and compilers, and prints that tree.
# shellcheck source=scripts/install/target.sh
source "$(dirname "$0")/target.sh"

dir=$cache/metadata-$release-$({
	cat "$config" "$headers/Module.symvers"
	stat -Lc '%s %Y' "$source_archive"
} | digest)

# Options that only record what the build machine's tools could do.
probes='^CONFIG_(CC_|AS_|LD_|GCC_PLUGINS=)|_(HAS|SUPPORTS?|CAN)_'

# Nothing that the caller's make was given may change this build.
prepare() {
	env -u MAKEFLAGS -u MFLAGS -u KRUSTFLAGS -u KCFLAGS \
		make -C "$dir/linux" -j"$(nproc)" "${tools[@]}" KERNELRELEASE="$release" "$@"
}

build() {
	say "==> Making the Rust crate metadata for $release in $dir (2 minutes, once)"
	rm -rf "$dir/linux"
	mkdir "$dir/linux"
	tar -xf "$source_archive" -C "$dir/linux" --strip-components=1 --no-same-owner \
		--exclude='*/drivers/gpu/*.[ch]' --exclude='*/dts/*.dts*'
	cp "$config" "$dir/linux/.config"
	logged "$dir/log" prepare olddefconfig
	# Kconfig quietly drops an option whose tool is missing, and structs then change shape.
	if grep '=y$' "$config" | grep -vxFf "$dir/linux/.config" | grep -vE "$probes" >&2; then
		die "this machine's tools cannot give the kernel's options above; install the compilers that built $release"
	fi
	# These options stay in the crates, but make leaves out their tools. Those need libraries
	# whose -dev packages conflict with the ones that a backported kernel brings.
	logged "$dir/log" prepare modules_prepare skip_gendwarfksyms=1 \
		CONFIG_{OBJTOOL,DEBUG_INFO_BTF,GENDWARFKSYMS,MODULE_SIG_FORMAT}=
	cp "$headers/Module.symvers" "$dir/linux"
	# Building a module needs only the headers, the scripts and the crates.
	rm -rf "$dir"/linux/{Documentation,block,crypto,drivers,fs,net,samples,sound,tools}
	ln -s "$headers/tools" "$dir/linux/tools"
}

once "$dir" build
echo "$dir/linux"
