#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Tells whether the module builds, and why not, without leaving anything here.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
copy_sources "$copy"
"$copy/scripts/install/build.sh" >/dev/null
