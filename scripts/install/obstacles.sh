# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Lists all that keeps the module from building for a kernel, in `problems`, and
# the fix for each in `fixes`. `make doctor` prints them, and `make` turns to BPF.

# shellcheck source=scripts/install/target.sh
source "$(dirname "${BASH_SOURCE[0]}")/target.sh"

oldest_series=6.12
problems=()
fixes=()
problem() {
	problems+=("$1")
	fixes+=("$2")
}

# The version of the Debian package that owns a file, if one does.
packaged_version() {
	local owner
	owner=$(dpkg-query -S "$(realpath "$1")" 2>/dev/null) || return 0
	dpkg-query -Wf '${Version}' "${owner%%:*}"
}

check_source() {
	local wanted found install
	wanted=$(packaged_version "$config")
	install="sudo apt-get install linux-source-$series${wanted:+=$wanted}, or set KSRC= to the source archive of $release"
	if [[ ! -f $source_archive ]]; then
		problem "the headers hold no Rust crate metadata, and $source_archive is not there to make it from." "$install"
		return
	fi
	found=$(packaged_version "$source_archive")
	if [[ -z $wanted || -z $found ]]; then
		wanted=$version
		found=$(tar -xOf "$source_archive" --wildcards --no-wildcards-match-slash --occurrence=1 '*/Makefile' 2>/dev/null |
			sed -n 's/^\(VERSION\|PATCHLEVEL\|SUBLEVEL\) = //p' | paste -sd. || true)
	fi
	[[ $found == "$wanted" ]] ||
		problem "the source in $source_archive (${found:-unreadable}) does not match the kernel ($wanted)." "$install"
}

# What the kernel's own `make modules_prepare` needs.
check_preparation() {
	local missing=() tool
	for tool in bc bison flex gcc; do
		command -v "$tool" >/dev/null || missing+=("$tool")
	done
	[[ $source_archive != *.xz ]] || command -v xz >/dev/null || missing+=(xz-utils)
	[[ -f /usr/include/stdio.h ]] || missing+=(libc6-dev)
	! enabled DEBUG_INFO_BTF || command -v pahole >/dev/null || missing+=(pahole)
	[[ -z $rustc || -f ${RUST_LIB_SRC:-$("$rustc" --print sysroot)/lib/rustlib/src/rust/library}/core/src/lib.rs ]] ||
		missing+=(rust-src)
	((${#missing[@]} == 0)) ||
		problem "making the Rust crate metadata needs more tools." "sudo apt-get install ${missing[*]}"
}

check_tools() {
	[[ -n $rustc ]] ||
		problem "the kernel was built with '$wanted_rustc', but ${RUSTC:-rustc} here is '$("${RUSTC:-rustc}" --version 2>/dev/null || echo missing)'." \
			"install that very rustc (sudo apt-get install rustc, from the kernel's suite), or set RUSTC= to it"
	[[ -n $bindgen ]] || problem "bindgen is missing." "sudo apt-get install bindgen, or set BINDGEN= to it"
	[[ -n $cc ]] || problem "the kernel's C compiler is missing." "sudo apt-get install $wanted_cc, or set CC= to it"
}

another_kernel="use the BPF back end, which 'make cli' builds; or boot another kernel (on Debian 13: sudo apt-get install linux-image-amd64/trixie-backports), or set KVER= to one"
if [[ -f $config ]] && ! enabled RUST; then
	problem "Linux $release was built without CONFIG_RUST, so it cannot take a Rust module." "$another_kernel"
elif [[ -n $series ]] && ! printf '%s\n' "$oldest_series" "$series" | sort -CV; then
	problem "Linux $release is older than $oldest_series, whose Rust interfaces the module needs." "$another_kernel"
elif [[ -f $config ]] && ! { enabled MODULES && enabled 64BIT; }; then
	problem "Linux $release is not a 64-bit kernel that loads modules." "$another_kernel"
elif ! $prepared || [[ ! -f $headers/.config ]]; then
	problem "there are no kernel headers in $headers." \
		"sudo apt-get install linux-headers-$release, or set KDIR= to a prepared kernel tree"
else
	check_tools
	if ! has_metadata; then
		check_source
		check_preparation
	fi
fi

list_problems() {
	local each
	for each in "${!problems[@]}"; do
		say "problem: ${problems[each]}"
		say "    fix: ${fixes[each]}"
	done
}
