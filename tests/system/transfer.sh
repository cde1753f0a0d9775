#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# In a guest: starts a transfer that keeps overflowing a gateway's buffer, for the commands that follow.
set -eu

# The file system is read-only, and its user is root already.
cp -a /etc /tmp/etc
mount --bind /tmp/etc /etc
cd /tmp
sudo() { "$@"; }

mount -t cgroup2 none /sys/fs/cgroup
ip -batch - <<END
netns add gateway
netns add peer
link add eth0 up gso_max_segs 1 type veth peer name near netns gateway
address add 192.0.2.2/24 dev eth0
route add default via 192.0.2.1
END
ip -n gateway -batch - <<END
link add far up type veth peer name eth0 netns peer
link set near up
address add 192.0.2.1/24 dev near
address add 198.51.100.1/24 dev far
END
ip -n peer -batch - <<END
link set eth0 up
address add 198.51.100.7/24 dev eth0
route add default via 198.51.100.1
END
ip netns exec gateway sysctl -q net.ipv4.ip_forward=1
tc -n gateway qdisc add dev far root netem delay 20ms rate 5mbit limit 20

await() { timeout 120 sh -c "until $1; do sleep 1; done" || { echo "waited in vain for: $1" >&2 && exit 1; }; }

start() {
	ip netns exec peer iperf3 --server >/dev/null 2>&1 &
	await 'ss -N peer -Hltn | grep -q 5201'
	iperf3 --client 198.51.100.7 --time 500 --congestion htcp_rs >/dev/null 2>&1 &
	await 'ss -Htin | grep -q "htcp_rs.* ssthresh:"'
}

stop() {
	pkill -KILL iperf3
	await '! ss -Htain | grep -q htcp_'
}

start
ip netns exec peer iperf3 --server --port 5202 >/dev/null 2>&1 &
await 'ss -N peer -Hltn | grep -q 5202'
