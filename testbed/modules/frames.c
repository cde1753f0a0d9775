// SPDX-License-Identifier: GPL-2.0
/*
 * What frame_loss.rs needs of packets and devices. The kernel offers all of it
 * as macros and inline functions, which bindgen cannot reach.
 */

#include <linux/module.h>
#include <linux/netdevice.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/tcp.h>

/* On the parts of a packet, which have had their chance of loss already. */
#define SURVIVOR 0x1055

/* As in frame_loss.rs. */
static struct settings {
	u32 seed, alone, begin_burst, end_burst, counted, script[16 * 4];
} settings;
module_param_named(seed, settings.seed, uint, 0644);
module_param_named(alone, settings.alone, uint, 0644);
module_param_named(begin_burst, settings.begin_burst, uint, 0644);
module_param_named(end_burst, settings.end_burst, uint, 0644);
module_param_named(counted, settings.counted, uint, 0644);
module_param_array_named(script, settings.script, uint, NULL, 0644);

bool frame_loss_passes(const struct settings *settings, u32 link, struct sk_buff *packet, u32 frames,
		       bool has_data);
void frames_forward(struct sk_buff *packet, u32 first, u32 count, bool is_marked, u32 delay_us);
int frames_attach(void);
void frames_detach(void);

/* Whatever is not TCP's own kind of GSO packet counts as one frame. */
static u32 frames_in(const struct sk_buff *packet)
{
	const struct skb_shared_info *info = skb_shinfo(packet);

	if (!skb_is_gso(packet) || !(info->gso_type & SKB_GSO_TCPV4) || skb_has_frag_list(packet))
		return 1;
	return max(DIV_ROUND_UP(packet->data_len, info->gso_size), 1);
}

/* Lends the pages that hold a range of one packet's payload to another. */
static void share_payload(struct sk_buff *part, const struct sk_buff *packet, int from, int until)
{
	for (int index = 0; index < skb_shinfo(packet)->nr_frags; index++) {
		const skb_frag_t *piece = &skb_shinfo(packet)->frags[index];
		int size = skb_frag_size(piece), skipped = max(from, 0);
		int length = min(until, size) - skipped;

		if (length > 0) {
			get_page(skb_frag_page(piece));
			skb_add_rx_frag(part, skb_shinfo(part)->nr_frags, skb_frag_page(piece),
					skb_frag_off(piece) + skipped, length, length);
		}
		from -= size;
		until -= size;
	}
}

/* Makes a copy of a packet into a run of its frames, as GRO would join them. */
static void keep_frames(struct sk_buff *part, const struct sk_buff *packet, u32 first, u32 count)
{
	u32 mss = skb_shinfo(packet)->gso_size, end = (first + count) * mss;
	struct tcphdr *tcp;
	struct iphdr *ip;

	WARN_ON_ONCE(pskb_trim(part, skb_headlen(packet)));
	share_payload(part, packet, first * mss, end);
	skb_shinfo(part)->gso_segs = count;
	if (count == 1)
		skb_gso_reset(part);

	ip = ip_hdr(part);
	ip->tot_len = htons(part->len);
	ip_send_check(ip);
	tcp = (void *)ip + ip_hdrlen(part);
	be32_add_cpu(&tcp->seq, first * mss);
	tcp->check = ~tcp_v4_check(part->len - ip_hdrlen(part), ip->saddr, ip->daddr, 0);
	if (end < packet->data_len)
		tcp->fin = tcp->psh = 0;
	if (first > 0)
		tcp->cwr = 0;
}

/* Delayed packets wait here in order, each until the time in its stamp. */
static struct sk_buff_head delayed;

static void release_delayed(struct work_struct *work)
{
	struct sk_buff *packet;

	while ((packet = skb_dequeue(&delayed))) {
		set_current_state(TASK_IDLE);
		schedule_hrtimeout(&packet->tstamp, HRTIMER_MODE_ABS);
		packet->tstamp = 0;
		netif_rx(packet);
	}
}

static DECLARE_WORK(releasing, release_delayed);

void frames_forward(struct sk_buff *packet, u32 first, u32 count, bool is_marked, u32 delay_us)
{
	struct sk_buff *part = pskb_copy(packet, GFP_ATOMIC);

	/* A warning fails the run, which would otherwise lose more than it was told to. */
	if (WARN_ON_ONCE(!part))
		return;
	if (count < frames_in(packet))
		keep_frames(part, packet, first, count);
	if (is_marked)
		IP_ECN_set_ce(ip_hdr(part));
	part->mark = SURVIVOR;
	if (!delay_us)
		return (void)netif_receive_skb(part);
	part->tstamp = ktime_add_us(ktime_get(), delay_us);
	skb_queue_tail(&delayed, part);
	queue_work(system_long_wq, &releasing);
}

static rx_handler_result_t receive(struct sk_buff **slot)
{
	struct sk_buff *packet = *slot;
	unsigned long link = (unsigned long)rcu_dereference(packet->dev->rx_handler_data);

	/* TCP keeps its payload out of a packet's head. */
	if (packet->mark == SURVIVOR ||
	    frame_loss_passes(&settings, link, packet, frames_in(packet), packet->data_len))
		return RX_HANDLER_PASS;
	kfree_skb(packet);
	return RX_HANDLER_CONSUMED;
}

/* The router's end of each flow's link is called back0, back1 and so on. */
static int follow_device(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *device = netdev_notifier_info_to_dev(info);
	unsigned long link;

	if (sscanf(device->name, "back%lu", &link) != 1)
		return NOTIFY_DONE;
	if (event == NETDEV_REGISTER)
		return notifier_from_errno(netdev_rx_handler_register(device, receive, (void *)link));
	if (event == NETDEV_UNREGISTER) {
		netdev_rx_handler_unregister(device);
		flush_work(&releasing);
	}
	return NOTIFY_DONE;
}

static struct notifier_block follower = { .notifier_call = follow_device };

int frames_attach(void)
{
	skb_queue_head_init(&delayed);
	return register_netdevice_notifier(&follower);
}

void frames_detach(void)
{
	unregister_netdevice_notifier(&follower);
}
