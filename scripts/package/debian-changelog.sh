#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# debian-changelog.sh FOLDER: writes the changelog of a debian/ folder, for the
# version in Cargo.toml. DEBEMAIL, if it is set, becomes the maintainer's address.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

version=$("$scripts/install/identity.sh" version)
maintainer="htcp_rs maintainers <${DEBEMAIL:-}>"
[[ -z ${DEBEMAIL:-} ]] || sed -i "s|^Maintainer: .*|Maintainer: $maintainer|" "$1/control"
cat >"$1/changelog" <<-END
	htcp-rs ($version) unstable; urgency=medium

	  * Release $version. CHANGELOG.md says what has changed.

	 -- $maintainer  $(LC_ALL=C date -uRd "@$(release_time)")
END
