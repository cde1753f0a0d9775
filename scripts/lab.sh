#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# lab.sh NAME: makes all that a guest needs, and prints four paths: the cache,
# the guest's root, its kernel and its modules. NAME is a test kernel in
# kernels/, or a root in roots/ that holds a distribution's kernel.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

echo "$cache"
"$scripts/root.sh"
if [[ -f $scripts/kernels/$1.config ]]; then
	tree=$("$scripts/kernel.sh" "$1")
	for image in "$tree"/{linux,arch/x86/boot/bzImage,arch/arm64/boot/Image}; do
		[[ ! -f $image ]] || echo "$image"
	done
	"$scripts/module.sh" "$(setting root "$scripts/kernels/$1.config")" "$(inside "$tree")"
else
	image=$(echo "$("$scripts/root.sh" "$1")"/boot/vmlinuz-*)
	echo "$image"
	"$scripts/module.sh" "$1" "/lib/modules/${image##*/vmlinuz-}/build"
fi
