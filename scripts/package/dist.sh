#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0
# Builds the static command for each architecture into dist/, with a .deb and an .rpm
# of each, and their checksums. The same sources and chroots give the same bytes.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/../lib.sh"

umask 022
native=$("$scripts/lab/cli.sh" x86_64)
version=$("$scripts/install/identity.sh" version)
time=$(release_time)
work=$(mktemp -d "$cache/dist.XXXXXX")
trap 'rm -rf "$work"' EXIT

# stage PROGRAM FOLDER
stage() {
	NATIVE=$native DESTDIR=$2 PREFIX=/usr "$scripts/install/install-command.sh" "$1"
	install -D -m 644 -t "$2/usr/share/doc/htcp-rs" "$project/CHANGELOG.md"
}

# pack FOLDER COMMAND...
pack() {
	find "$1" -exec touch -hd "@$time" {} +
	logged "$cache/dist.log" "$scripts/chroot/enter.sh" --root package env -C "$(inside "$1")" SOURCE_DATE_EPOCH="$time" "${@:2}"
}

for names in x86_64:amd64 aarch64:arm64; do
	arch=${names%:*}
	program=$("$scripts/lab/cli.sh" "$arch")
	install -D "$program" "$work/out/$arch/htcp-rs"

	deb=$work/$arch/htcp-rs
	ZSH_COMPLETIONS=vendor-completions stage "$program" "$deb"
	cp -r "$project/packaging/command/debian" "$deb"
	cp "$project/packaging/dkms/debian/copyright" "$deb/debian"
	"$scripts/package/debian-changelog.sh" "$deb/debian"
	pack "$deb" dpkg-buildpackage --build=any --host-arch="${names#*:}" --no-check-builddeps --no-sign
	pack "$deb" sh -c "lintian --allow-root --suppress-tags unused-override,$address_tags --fail-on error,warning ../*.changes"

	rpm=$work/$arch/rpm
	stage "$program" "$rpm/staged"
	install -D -m 644 -t "$rpm/staged/usr/share/licenses/htcp-rs" "$project/LICENSE"
	pack "$rpm" rpmbuild -bb --target "$arch-linux" --define "_topdir $(inside "$rpm")" --define "_buildhost htcp-rs" \
		--define "release_version $version" --define "staged $(inside "$rpm")/staged" /src/packaging/command/htcp-rs.spec
	mv "$work/$arch"/*.deb "$rpm"/RPMS/*/*.rpm "$work/out"
done

mapfile -t files < <(find "$work/out" -type f -printf '%P\n' | LC_ALL=C sort)
(cd "$work/out" && sha256sum "${files[@]}" >SHA256SUMS)
mkdir -p "$project/dist"
cp -r --remove-destination "$work"/out/. "$project/dist"
for file in "${files[@]}" SHA256SUMS; do echo "$project/dist/$file"; done
