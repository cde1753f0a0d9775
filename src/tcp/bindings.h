/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads: the kernel's TCP, and the C beside this file. */

#ifndef TCP_RS_BINDINGS_H
#define TCP_RS_BINDINGS_H

#include <linux/inet_diag.h>
#include <linux/moduleparam.h>
#include <net/tcp.h>

/* Gains are in thousandths, times in microseconds, rates in bytes a second. */
struct tcp_rs_backoff {
	u64 throughput;
	u32 cwnd;
	u32 ssthresh;
	u32 delta;
	u32 alpha;
	u32 beta;
	u32 rtt_min;
	u32 rtt_max;
	char reason[16];
	char pacing[16];
};

void tcp_rs_swap_pacing(struct sock *sk, u32 from, u32 to);
bool tcp_rs_trace_enabled(void);
void tcp_rs_trace_congestion(const struct sock *sk, const struct tcp_rs_backoff *backoff);
void tcp_rs_trace_undo(const struct sock *sk, const struct tcp_rs_backoff *backoff);

#endif
