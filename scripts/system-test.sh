#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# system-test.sh FILTER: runs tests/system. Those tests enter several roots, so
# they are built in the toolchain root but run outside it.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

program=$("$scripts/cargo.sh" test --locked --workspace --no-default-features --test system --no-run \
	--message-format=json-render-diagnostics | sed -n 's|.*"executable":"/cache\([^"]*/system-[^"]*\)".*|\1|p')
HTCP_PROJECT=$project exec "$cache$program" --test-threads=1 --nocapture "$@"
