#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# broken-build.sh RULE SCENARIO [ALGORITHMS]: fails unless the benchmark notices that
# a refinement of htcp_rs, or a rule of htcp_bulk, is missing.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

status=0
HTCP_WITHOUT=$1 "$project/htcp-testbed" bench "$2" --algorithms "${3:-htcp_rs,htcp}" --seeds 3 --out results/broken || status=$?
((status == 1)) || die "without $1, bench $2 must exit with 1, and it exited with $status"
say "The benchmark noticed that $1 is missing."
