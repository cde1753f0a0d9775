# scripts/package/dist.sh defines `release_version` and `staged`, a folder with the files in place.
# The program is static and stripped already, and may be for another architecture.
%global __os_install_post %{nil}
%global debug_package %{nil}
%global _build_id_links none
# Every rpm can read this.
%global _binary_payload w9.gzdio
# So that two builds are alike.
%global use_source_date_epoch_as_buildtime 1
%global build_mtime_policy clamp_to_source_date_epoch

Name: htcp-rs
Version: %{release_version}
Release: 1
Summary: H-TCP congestion control for the kernel that you have
License: GPL-2.0-only
AutoReqProv: no

%description
H-TCP is a TCP congestion control algorithm for fast, long paths. The command
htcp-rs loads it as BPF into a kernel that has BTF. It also checks a host's
settings, compares algorithms on your own path, and shows what holds each
connection back. It does not change the default congestion control.

%install
cp -a %{staged}/. %{buildroot}
gzip -9n %{buildroot}/usr/share/man/man1/*

%post
if [ "$1" -eq 1 ]; then
	systemctl --quiet enable htcp-rs.service || :
fi
if [ -d /run/systemd/system ]; then
	systemctl daemon-reload || :
	! systemctl --quiet is-enabled htcp-rs.service || systemctl restart htcp-rs.service || :
	systemctl try-restart htcp-rs-watch.service || :
fi

%preun
if [ "$1" -eq 0 ]; then
	systemctl --quiet disable htcp-rs.service htcp-rs-watch.service || :
	if [ -d /run/systemd/system ]; then
		systemctl stop htcp-rs.service htcp-rs-watch.service || :
		/usr/bin/htcp-rs unload --backend bpf || :
	fi
fi

%files
/usr/bin/htcp-rs
/usr/lib/systemd/system/htcp-rs.service
/usr/lib/systemd/system/htcp-rs-watch.service
/usr/share/bash-completion/completions/htcp-rs
/usr/share/fish/vendor_completions.d/htcp-rs.fish
/usr/share/zsh/site-functions/_htcp-rs
%doc /usr/share/man/man1/htcp-rs*
%doc /usr/share/doc/htcp-rs
%license /usr/share/licenses/htcp-rs
