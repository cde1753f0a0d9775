/* SPDX-License-Identifier: GPL-2.0 */
/* Kbuild names the group of events (TCP_RS_SYSTEM) and each event (TCP_RS_CONGESTION, TCP_RS_UNDO). */

#undef TRACE_SYSTEM
#define TRACE_SYSTEM TCP_RS_SYSTEM

#if !defined(TCP_RS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define TCP_RS_TRACE_H

#include <linux/tracepoint.h>
#include <trace/events/net_probe_common.h>

#include "bindings.h"

DECLARE_EVENT_CLASS(tcp_rs_backoff,
	TP_PROTO(const struct sock *sk, const struct tcp_rs_backoff *backoff),
	TP_ARGS(sk, backoff),

	TP_STRUCT__entry(
		__array(__u8, saddr, sizeof(struct sockaddr_in6))
		__array(__u8, daddr, sizeof(struct sockaddr_in6))
		__field(__u16, sport)
		__field(__u16, dport)
		__field(__u32, cwnd)
		__field(__u32, ssthresh)
		__field(__u32, delta_us)
		__field(__u32, alpha_milli)
		__field(__u32, beta_milli)
		__field(__u32, rtt_min_us)
		__field(__u32, rtt_max_us)
		__field(__u64, throughput_bps)
		__array(char, reason, 16)
		__array(char, pacing, 16)
	),

	TP_fast_assign(
		const struct inet_sock *inet = inet_sk(sk);

		memset(__entry->saddr, 0, sizeof(__entry->saddr));
		memset(__entry->daddr, 0, sizeof(__entry->daddr));
		TP_STORE_ADDR_PORTS(__entry, inet, sk);
		__entry->sport = ntohs(inet->inet_sport);
		__entry->dport = ntohs(inet->inet_dport);
		__entry->cwnd = backoff->cwnd;
		__entry->ssthresh = backoff->ssthresh;
		__entry->delta_us = backoff->delta;
		__entry->alpha_milli = backoff->alpha;
		__entry->beta_milli = backoff->beta;
		__entry->rtt_min_us = backoff->rtt_min;
		__entry->rtt_max_us = backoff->rtt_max;
		__entry->throughput_bps = backoff->throughput * BITS_PER_BYTE;
		memcpy(__entry->reason, backoff->reason, sizeof(__entry->reason));
		memcpy(__entry->pacing, backoff->pacing, sizeof(__entry->pacing));
	),

	TP_printk("src=%pISpc dest=%pISpc cwnd=%u ssthresh=%u delta_us=%u alpha_milli=%u beta_milli=%u rtt_min_us=%u rtt_max_us=%u throughput_bps=%llu reason=%s pacing=%s",
		  __entry->saddr, __entry->daddr, __entry->cwnd,
		  __entry->ssthresh, __entry->delta_us, __entry->alpha_milli,
		  __entry->beta_milli, __entry->rtt_min_us, __entry->rtt_max_us,
		  __entry->throughput_bps, __entry->reason, __entry->pacing)
);

/* Passing through a macro turns each name into its value. */
#define TCP_RS_EVENT(name) \
	DEFINE_EVENT(tcp_rs_backoff, name, \
		TP_PROTO(const struct sock *sk, const struct tcp_rs_backoff *backoff), \
		TP_ARGS(sk, backoff))

TCP_RS_EVENT(TCP_RS_CONGESTION);
TCP_RS_EVENT(TCP_RS_UNDO);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
