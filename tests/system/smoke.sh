#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# In a guest: selects each algorithm, runs iperf3 through a lossy bottleneck, and unloads them.
set -eux

sysctl net.ipv4.tcp_congestion_control | grep cubic
sysctl net.ipv4.tcp_congestion_control=htcp_rs
echo 0 >/sys/module/tcp_htcp_rs/parameters/use_hystart
modinfo -p tcp_htcp_rs | grep use_refinements
events=/sys/kernel/tracing/events/tcp_htcp_rs
[ ! -d /sys/kernel/tracing/events ] || echo 1 >$events/enable

ip link set lo up mtu 1500 gso_max_segs 1
tc qdisc add dev lo root netem delay 10ms rate 20mbit limit 80
carries() {
	iperf3 --server --one-off >/dev/null &
	until ss -Hltn | grep -q 5201; do sleep 1; done
	iperf3 --client 127.0.0.1 --time "$2" --json >/tmp/iperf.json &
	# A slow guest can take seconds to start either program, so this looks for as long as the client runs.
	until ss -tin | grep " $1 .*mrtt:[1-9]"; do
		kill -0 $!
		sleep 0.5
	done
	wait
	grep "\"sender_tcp_congestion\":.*\"$1\"" /tmp/iperf.json
	grep -A5 '"sum_received"' /tmp/iperf.json | grep -E '"bytes":.[0-9]{7,}'
}
carries htcp_rs 8
[ ! -d /sys/kernel/tracing/events ] || grep -m1 'htcp_congestion.*reason=rtt_ratio' /sys/kernel/tracing/trace

sysctl net.ipv4.tcp_congestion_control=htcp_bulk
carries htcp_bulk 5

sysctl net.ipv4.tcp_congestion_control=taimd_rs
echo 2 >/sys/module/tcp_taimd_rs/parameters/k
if echo 0 >/sys/module/tcp_taimd_rs/parameters/k; then exit 1; fi
carries taimd_rs 5

sysctl net.ipv4.tcp_congestion_control=cubic
# A socket holds its module until it has closed.
for module in tcp_htcp_rs tcp_htcp_bulk tcp_taimd_rs; do
	timeout 60 sh -c "until rmmod $module; do sleep 1; done"
done
echo "smoke test passed"
