// SPDX-License-Identifier: GPL-2.0
/* Only C macros can define a tracepoint. */

#include "bindings.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

bool tcp_rs_trace_enabled(void)
{
	return trace_htcp_congestion_enabled() || trace_htcp_undo_enabled();
}

void tcp_rs_trace_congestion(const struct sock *sk, const struct tcp_rs_backoff *backoff)
{
	trace_htcp_congestion(sk, backoff);
}

void tcp_rs_trace_undo(const struct sock *sk, const struct tcp_rs_backoff *backoff)
{
	trace_htcp_undo(sk, backoff);
}
