// SPDX-License-Identifier: GPL-2.0
/* The algorithm of trial.rs. Its table needs BTF, which only Clang can write. */

#define SECTION(name) __attribute__((section(name), used))
#define PROGRAM(hook) SECTION("struct_ops/" #hook) unsigned int trial_##hook(void *arguments)

volatile unsigned int factor SECTION(".data.factor") = 1;

PROGRAM(sndbuf_expand) { return factor; }

/* The kernel requires these. The trial sends no data, so nothing calls them. */
PROGRAM(ssthresh) { return 2; }
PROGRAM(undo_cwnd) { return 2; }
PROGRAM(cong_avoid) { return 0; }

struct tcp_congestion_ops {
	unsigned int (*sndbuf_expand)(void *), (*ssthresh)(void *), (*undo_cwnd)(void *), (*cong_avoid)(void *);
	char name[16];
} htcp_trial SECTION(".struct_ops") = {
	.sndbuf_expand = trial_sndbuf_expand,
	.ssthresh = trial_ssthresh,
	.undo_cwnd = trial_undo_cwnd,
	.cong_avoid = trial_cong_avoid,
	.name = "htcp_trial",
};

char _license[] SECTION("license") = "GPL";
