#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Builds the module in the project's root, with the tools that built the kernel.
# shellcheck source=scripts/install/target.sh
source "$(dirname "$0")/target.sh"

"$scripts/install/doctor.sh"
if has_metadata; then
	exec make -C "$headers" M="$project" "${tools[@]}" modules
fi
tree=$("$scripts/install/metadata.sh")
exec make -C "$tree" M="$project" "${tools[@]}" KERNELRELEASE="$release" modules
