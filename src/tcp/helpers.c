// SPDX-License-Identifier: GPL-2.0
/* Kernel macros that bindgen cannot reach. */

#include "bindings.h"

void tcp_rs_swap_pacing(struct sock *sk, u32 from, u32 to)
{
	/* Without high-resolution timers TCP paces one packet a tick, however fast the path. */
	if (hrtimer_resolution <= NSEC_PER_USEC)
		cmpxchg(&sk->sk_pacing_status, from, to);
}
