// SPDX-License-Identifier: GPL-2.0
/* Kernel macros that bindgen cannot reach. */

#include "bindings.h"

void tcp_rs_swap_pacing(struct sock *sk, u32 from, u32 to)
{
	cmpxchg(&sk->sk_pacing_status, from, to);
}
