// SPDX-License-Identifier: GPL-2.0
/*
 * The programs of mod.rs. Their maps need BTF, and the way to a socket's cgroup needs
 * relocations, both of which only Clang can write. Without HAS_CGROUPS there are no
 * relocations, so the kernel needs no BTF of its own.
 *
 * Each returns 1 whatever happens, and so cannot fail a connection.
 */

typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define SECTION(name) __attribute__((section(name), used))
#define INLINE static inline __attribute__((always_inline))
#define MAP(name, kind, entries, key_type, value_type) \
	struct { int (*type)[kind], (*max_entries)[entries]; key_type *key; value_type *value; } name SECTION(".maps")

/* From <linux/bpf.h> and <netinet/tcp.h>. */
enum { HASH = 1, LRU_HASH = 9, AF_INET = 2, SOL_TCP = 6, TCP_CLOSE = 7, TCP_CONGESTION = 13 };
enum { ACTIVE_ESTABLISHED_CB = 4, PASSIVE_ESTABLISHED_CB = 5, STATE_CB = 10, STATE_CB_FLAG = 4 };

struct bpf_sock_ops {
	u32 op, args[4], family, remote_ip4, local_ip4, remote_ip6[4], local_ip6[4], remote_port, local_port;
	u32 is_fullsock, snd_cwnd, srtt_us, bpf_sock_ops_cb_flags, others[24];
	void *sk;
};

static long (*bpf_map_update_elem)(void *map, const void *key, const void *value, u64 flags) = (void *)2;
static u64 (*bpf_get_socket_cookie)(void *ops) = (void *)46;
static long (*bpf_setsockopt)(void *ops, int level, int name, void *value, int size) = (void *)49;
static long (*bpf_getsockopt)(void *ops, int level, int name, void *value, int size) = (void *)57;
static long (*bpf_sock_ops_cb_flags_set)(void *ops, int flags) = (void *)59;

/* layout.rs explains these. */
enum { MOST_RULES = 64, MADE = 1, ACCEPTED = 2, IPV4 = 4, IPV6 = 8, ANY_CGROUP = 16 };
struct name { u64 words[2]; };
struct rule { struct name algorithm, only_from; u32 prefix[4], mask[4], port, kinds; };
struct folder { u32 level; char name[260]; };
struct place { u64 ends, continues; };
struct tag { struct name algorithm; u64 cgroup; };

const volatile struct rule rules[MOST_RULES] SECTION(".rodata.rules");
MAP(folders, HASH, 1024, struct folder, struct place);
MAP(tags, LRU_HASH, 65536, u64, struct tag);

#ifdef HAS_CGROUPS
static void *(*bpf_map_lookup_elem)(void *map, const void *key) = (void *)1;
static long (*bpf_probe_read_kernel)(void *to, u32 size, const void *from) = (void *)113;
static long (*bpf_probe_read_kernel_str)(void *to, u32 size, const void *from) = (void *)115;
static struct sock *(*bpf_skc_to_tcp_sock)(void *sk) = (void *)137;

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
struct kernfs_node { const char *name; u64 id; };
struct cgroup_subsys_state { struct cgroup_subsys_state *parent; };
struct cgroup { struct cgroup_subsys_state self; int level; struct kernfs_node *kn; };
struct sock_cgroup_data { char first; };
struct sock { struct sock_cgroup_data sk_cgrp_data; };
#pragma clang attribute pop

#define READ(field) ({ typeof(field) value_; bpf_probe_read_kernel(&value_, sizeof(value_), &(field)); value_; })

enum { MOST_LEVELS = 32 };

INLINE struct cgroup *cgroup_of(struct bpf_sock_ops *ops)
{
	void *any = ops->sk;
	struct sock *sk = any ? bpf_skc_to_tcp_sock(any) : 0;
	u64 pointer = 0;

	if (sk)
		bpf_probe_read_kernel(&pointer, sizeof(pointer), &sk->sk_cgrp_data);
	/* Before Linux 5.15 the low bits are flags. */
	return (struct cgroup *)(pointer & ~3ULL);
}

INLINE u64 cgroup_id(struct bpf_sock_ops *ops)
{
	struct cgroup *cgroup = cgroup_of(ops);
	struct kernfs_node *node = READ(cgroup->kn);

	return READ(node->id);
}

/* A bit for each rule that names the socket's cgroup, or one above it. Names outlast a service's restart. */
INLINE u64 rules_of_cgroup(struct bpf_sock_ops *ops)
{
	struct cgroup *cgroup = cgroup_of(ops);
	u64 by_path = 0, by_unit = 0;

	for (int step = 0; step < MOST_LEVELS; step++) {
		struct folder folder = { .level = READ(cgroup->level) };
		struct kernfs_node *node = READ(cgroup->kn);
		struct place *place;

		if (!folder.level)
			return by_path | by_unit;
		bpf_probe_read_kernel_str(folder.name, sizeof(folder.name), READ(node->name));
		place = bpf_map_lookup_elem(&folders, &folder);
		by_path = place ? place->ends | (place->continues & by_path) : 0;
		folder.level = 0;
		place = bpf_map_lookup_elem(&folders, &folder);
		by_unit |= place ? place->ends : 0;
		/* `self` is a cgroup's first member. */
		cgroup = (struct cgroup *)READ(cgroup->self.parent);
	}
	return by_unit;
}
#else
#define cgroup_id(ops) 0
#define rules_of_cgroup(ops) 0
#endif

INLINE struct name algorithm_of(struct bpf_sock_ops *ops)
{
	struct name name = {};

	bpf_getsockopt(ops, SOL_TCP, TCP_CONGESTION, &name, sizeof(name));
	return name;
}

/* The default's `init` has not run yet, so it leaves nothing behind, such as BBR's pacing. */
INLINE void choose(struct bpf_sock_ops *ops)
{
	const u32 mapped = __builtin_bswap32(0xffff);
	u32 op = ops->op, port, kind, peer[4];
	struct name now;
	u64 in_cgroup;

	if (op != ACTIVE_ESTABLISHED_CB && op != PASSIVE_ESTABLISHED_CB)
		return;
	/* The verifier allows no pointer into the context but at a fixed place, so each is read in any case. */
	volatile struct bpf_sock_ops *fields = ops;
	u32 local_port = fields->local_port, remote_port = __builtin_bswap32(fields->remote_port), ip4 = fields->remote_ip4;
	peer[0] = fields->remote_ip6[0], peer[1] = fields->remote_ip6[1], peer[2] = fields->remote_ip6[2], peer[3] = fields->remote_ip6[3];
	if (fields->family == AF_INET)
		peer[0] = peer[1] = 0, peer[2] = mapped, peer[3] = ip4;
	kind = !peer[0] && !peer[1] && peer[2] == mapped ? IPV4 : IPV6;
	kind |= op == ACTIVE_ESTABLISHED_CB ? MADE : ACCEPTED;
	port = op == ACTIVE_ESTABLISHED_CB ? remote_port : local_port;
	now = algorithm_of(ops);
	in_cgroup = rules_of_cgroup(ops);

	for (u32 index = 0; index < MOST_RULES && rules[index].kinds; index++) {
		const volatile struct rule *rule = &rules[index];
		struct name wanted = { { rule->algorithm.words[0], rule->algorithm.words[1] } };
		u64 differs = kind & ~rule->kinds;

		for (int word = 0; word < 4; word++)
			differs |= (peer[word] & rule->mask[word]) ^ rule->prefix[word];
		if (rule->port)
			differs |= rule->port ^ port;
		if (rule->only_from.words[0])
			differs |= (rule->only_from.words[0] ^ now.words[0]) | (rule->only_from.words[1] ^ now.words[1]);
		if (!(rule->kinds & ANY_CGROUP))
			differs |= ~in_cgroup >> index & 1;
		if (!differs) {
			bpf_setsockopt(ops, SOL_TCP, TCP_CONGESTION, &wanted, sizeof(wanted));
			return;
		}
	}
}

/* These differ only in their names, by which the command finds the one that outlasts it. */
SECTION("sockops") int htcp_select(struct bpf_sock_ops *ops) { return choose(ops), 1; }
SECTION("sockops") int htcp_switch(struct bpf_sock_ops *ops) { return choose(ops), 1; }

/* sock_diag's report of a socket's end has neither its algorithm nor its cgroup. */
SECTION("sockops") int htcp_tag(struct bpf_sock_ops *ops)
{
	if (ops->op == ACTIVE_ESTABLISHED_CB || ops->op == PASSIVE_ESTABLISHED_CB) {
		bpf_sock_ops_cb_flags_set(ops, ops->bpf_sock_ops_cb_flags | STATE_CB_FLAG);
	} else if (ops->op == STATE_CB && ops->args[1] == TCP_CLOSE) {
		struct tag tag = { algorithm_of(ops), cgroup_id(ops) };
		u64 cookie = bpf_get_socket_cookie(ops);

		bpf_map_update_elem(&tags, &cookie, &tag, 0);
	}
	return 1;
}

char _license[] SECTION("license") = "GPL";
