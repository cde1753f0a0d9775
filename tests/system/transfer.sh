#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# In a guest: starts a transfer that keeps overflowing a buffer, for the commands that follow.
set -eu

# The file system is read-only, and its user is root already.
cp -a /etc /tmp/etc
mount --bind /tmp/etc /etc
cd /tmp
sudo() { "$@"; }

ip link add eth0 up type veth
ip link set lo mtu 1500 gso_max_segs 1
tc qdisc add dev lo root netem delay 10ms rate 5mbit limit 20

await() { timeout 120 sh -c "until $1; do sleep 1; done" || { echo "waited in vain for: $1" >&2 && exit 1; }; }

start() {
	iperf3 --server >/dev/null 2>&1 &
	await 'ss -Hltn | grep -q 5201'
	iperf3 --client 127.0.0.1 --time 500 --congestion htcp_rs >/dev/null 2>&1 &
	# A drop in this host's own qdisc sets ssthresh, but causes no retransmit.
	await 'ss -Htin | grep -q "htcp_rs.* ssthresh:"'
}

stop() {
	pkill -KILL iperf3
	await '! ss -Htain | grep -q htcp_rs'
}

start
iperf3 --server --port 5202 >/dev/null 2>&1 &
await 'ss -Hltn | grep -q 5202'
