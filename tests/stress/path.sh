# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# In a guest: ways to spoil the testbed's path, and to see that they took effect.

export NSTAT_HISTORY=/tmp/nstat

# Each gives netem's options to one direction. Without any, it mends it.
forth() { tc qdisc replace dev flow0 root netem limit 1000000 seed "${seed:?}" "$@"; }
back() { tc -n receiver qdisc replace dev last root netem limit 1000000 seed "$seed" "$@"; }

rtt() { tc -n router qdisc change dev back0 root netem limit 1000000 delay "$1" rate 1000gbit; }

jumbo() {
	ip link set flow0 mtu 9000
	ip -n router link set back0 mtu 9000
	ip -n router link set bottleneck mtu 9000
	ip -n receiver link set last mtu 9000
	# The bucket must hold a frame.
	rate=$(tc -n router qdisc show dev bottleneck | grep -oP 'rate \K[^ ]*')
	tc -n router qdisc change dev bottleneck root handle 1: tbf rate "$rate" burst 20000 latency 25ms
}

on_both_hosts() { "$@" && ip netns exec receiver "$@"; }

# Lets a fault last. A guest that runs in real time cuts it short.
last() { sleep "$(($1 < ${LONGEST_FAULT:-$1} ? $1 : ${LONGEST_FAULT:-$1}))"; }

# On a busy host a guest that runs in real time sends little, so a fault gets a minute to take effect.
soon() {
	until "$@"; do
		[ -v LONGEST_FAULT ] && ((SECONDS < 60)) || return 1
		sleep 1
	done
}

# mark, then rose COUNTER: fails unless one of the sender's counters has risen in between.
mark() { nstat -n; }
has_risen() { nstat -s "$1" | grep "$1"; }
rose() { soon has_risen "$1" || { echo "$1 did not rise" && false; }; }

# shows PATTERN, lacks PATTERN: of the sender's connections.
matches() { ss -Htin state established | grep -E "$1"; }
shows() { soon matches "$1" || { ss -tin && false; }; }
lacks() { shows . && ! matches "$1"; }
# A guest that runs in real time caps its RTTs, and is too slow to show the shortest.
shows_in_virtual_time() { [ -v LONGEST_FAULT ] || shows "$1"; }

has_dropped_acks() { tc -n receiver -s qdisc show dev last | grep 'dropped [1-9]'; }
acks_were_lost() { soon has_dropped_acks; }

dismantle() {
	for device in /sys/class/net/flow*; do ip link del "${device##*/}"; done
	ip -all netns del
	sysctl net.ipv4.tcp_sack=1 net.ipv4.tcp_timestamps=1
}
