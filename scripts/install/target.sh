# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # The scripts that source this use its variables.
# Finds the kernel to build for, from KDIR or KVER, and the tools that built it.

# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../lib.sh"
PATH=$PATH:/usr/sbin:/sbin

release=${KVER:-$(uname -r)}
headers=$(realpath -ms "${KDIR:-/lib/modules/$release/build}")
prepared=false
if [[ -f $headers/Makefile && -f $headers/include/generated/utsrelease.h ]]; then
	prepared=true
	release=$(sed -n 's/^#define UTS_RELEASE "\(.*\)"/\1/p' "$headers/include/generated/utsrelease.h")
fi
config=$headers/.config
[[ -f $config || -n ${KDIR:-} ]] || config=/boot/config-$release

enabled() { grep -qsx "CONFIG_$1=y" "$config"; }
value() { [[ ! -f $config ]] || sed -n "s/^CONFIG_$1=\"\?\([^\"]*\)\"\?$/\1/p" "$config"; }
has_metadata() { [[ -f $headers/rust/libkernel.rmeta ]]; }

# The first of some programs that exists, if any.
first_of() { command -v "$@" | sed -n 1p || true; }

# Like 7.3.4, and its first two numbers.
version=$([[ ! -f $config ]] || sed -n 's|^# Linux/[^ ]* \([0-9.]*\).* Kernel Configuration|\1|p' "$config")
series=$(cut -d. -f1,2 <<<"$version")
source_archive=${KSRC:-/usr/src/linux-source-$series.tar.xz}

# Crate metadata is readable only by the very rustc that wrote it.
wanted_rustc=$(value RUSTC_VERSION_TEXT)
rustc=
candidates=(rustc /usr/bin/rustc{,-[0-9]*} /usr/lib/rust-*/bin/rustc "${RUSTUP_HOME:-${HOME:-/root}/.rustup}"/toolchains/*/bin/rustc)
[[ -z ${RUSTC:-} ]] || candidates=("$RUSTC")
for candidate in "${candidates[@]}"; do
	if [[ -n $wanted_rustc && $("$candidate" --version 2>/dev/null) == "$wanted_rustc" ]]; then
		rustc=$(command -v "$candidate")
		break
	fi
done
if [[ -n ${BINDGEN:-} ]]; then bindgen=$(first_of "$BINDGEN"); else bindgen=$(first_of bindgen /usr/bin/bindgen-[0-9]*); fi

if enabled CC_IS_CLANG; then
	wanted_cc=clang-$(($(value CLANG_VERSION) / 10000))
	cc=$(first_of "${CC:-$wanted_cc}" "${CC:-clang}")
else
	wanted_cc=gcc-$(($(value GCC_VERSION | grep . || echo 0) / 10000))
	named=$(value CC_VERSION_TEXT | cut -d' ' -f1)
	cc=$(first_of "${CC:-$named}" "${CC:-${CROSS_COMPILE:-}$wanted_cc}" "${CC:-${CROSS_COMPILE:-}gcc}")
fi

tools=(CC="$cc" RUSTC="$rustc" BINDGEN="$bindgen")
if enabled CC_IS_CLANG && enabled LD_IS_LLD; then
	suffix=${wanted_cc#clang}
	command -v "ld.lld$suffix" >/dev/null || suffix=1
	tools+=(LLVM="${LLVM:-$suffix}")
fi
if enabled UML; then
	tools+=(ARCH=um)
elif enabled ARM64; then
	tools+=(ARCH=arm64)
fi

# Whether the kernel refuses unsigned modules, as Secure Boot makes it do.
enforces_signatures() {
	enabled MODULE_SIG_FORCE && return
	[[ $release == "$(uname -r)" ]] &&
		grep -qsE '^Y$|\[(integrity|confidentiality)\]' /sys/module/module/parameters/sig_enforce /sys/kernel/security/lockdown
}
