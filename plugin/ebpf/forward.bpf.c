// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program that forwards packets at an interface's tc ingress hook. It checks a packet as a
 * router must, walks the chain and sends it. Whatever it has any doubt about goes to the kernel
 * unchanged.
 */
#include "flow.bpf.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>

#define TO_KERNEL TC_ACT_UNSPEC
#define LABEL_SIZE 4
#define VLAN_SIZE 4
/* How deep in a label stack the flow is looked for. */
#define MAX_HASHED_LABELS 8

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, EBPF_MAX_INTERFACES);
	__type(key, __u32);
	__type(value, struct ebpf_interface);
} interfaces SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct ebpf_counters);
} counters SEC(".maps");

/* The kernel empties this map when the process that holds it ends. */
struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, __u32);
} programs SEC(".maps");

/* A transit address is not unspecified, loopback, link-local, multicast, reserved or our own. */
static __always_inline bool is_transit(const struct address *address, __u32 family)
{
	__u32 first = bpf_ntohl(address->word[0]);

	if (family == EBPF_IPV4 ? first >> 24 == 0 || first >> 24 == 127 || first >> 16 == 0xa9fe ||
					  first >> 24 >= 224
				: first == 0 || first >> 24 >= 0xfe)
		return false;
	return !find_leaf(__builtin_offsetof(struct ebpf_header, local) +
				  family * sizeof(struct ebpf_node),
			  address, 0);
}

/* A packet that fails this check goes to the kernel, since another path may lead to its source. */
__noinline int passes_rp_filter(struct __sk_buff *skb, __u32 root, __u32 mode, __u32 source)
{
	const struct ebpf_header *header = arena_header();
	const struct address address = {{source}};
	const struct ebpf_adjacency *adjacency;
	__u32 leaf = look_up(root, &address);
	struct pushed unused = {0};
	__u32 offset =
		walk(leaf ? leaf : look_up_beside_exception(root, &address), source, &unused);

	if (!header || !offset)
		return 0;
	adjacency = at(header, offset);
	/* A connected route is both an exception and a leaf, whose adjacency cannot send. */
	if (!leaf && READ(adjacency->interface.word))
		return 0;
	return mode != EBPF_RP_FILTER_STRICT || adjacency->ifindex == skb->ifindex;
}

static __always_inline bool accept_ip(struct __sk_buff *skb, __u32 family, __u32 hash_fields,
				      struct packet *packet)
{
	struct address source = {0};

	read_ip(skb, ETH_HLEN, packet);
	if (family == EBPF_IPV4) {
		if (packet->version != 4 || packet->ip.ipv4.ttl <= 1)
			return false;
		source.word[0] = packet->ip.ipv4.saddr;
		packet->key.word[0] = packet->ip.ipv4.daddr;
	} else {
		if (packet->version != 6 || packet->ip.ipv6.hop_limit <= 1)
			return false;
		__builtin_memcpy(&source, &packet->ip.ipv6.saddr, sizeof(source));
		__builtin_memcpy(&packet->key, &packet->ip.ipv6.daddr, sizeof(source));
	}
	return is_transit(&source, family) && is_transit(&packet->key, family) &&
	       hash_flow(skb, ETH_HLEN, packet, hash_fields);
}

static __always_inline bool accept_labelled(struct __sk_buff *skb, __u32 hash_fields,
					    struct packet *packet)
{
	/* The kernel would refuse to remove a label from a shorter packet. */
	if (skb->len < ETH_HLEN + LABEL_SIZE + sizeof(struct iphdr))
		return false;
	for (__u32 i = 0; i < MAX_HASHED_LABELS; i++) {
		__u32 entry;

		if (bpf_skb_load_bytes(skb, ETH_HLEN + i * LABEL_SIZE, &entry, sizeof(entry)))
			return false;
		entry = bpf_ntohl(entry);
		if (i == 0)
			packet->entry = entry;
		packet->flow = mix(packet->flow, entry & MPLS_LS_LABEL_MASK);
		if (entry & MPLS_LS_S_MASK) {
			read_ip(skb, ETH_HLEN + (i + 1) * LABEL_SIZE, packet);
			if (packet->version)
				hash_flow(skb, ETH_HLEN + (i + 1) * LABEL_SIZE, packet,
					  hash_fields);
			break;
		}
	}
	packet->is_labelled = true;
	packet->key.word[0] = bpf_htonl(packet->entry & MPLS_LS_LABEL_MASK);
	return (packet->entry & MPLS_LS_TTL_MASK) > 1;
}

/*
 * No BPF helper sets skb->protocol. But popping a VLAN tag reads the protocol from the frame, so
 * this pushes tags and pops them again.
 */
static __always_inline long set_protocol(struct __sk_buff *skb, __be16 protocol)
{
	if (skb->protocol == protocol)
		return 0;
	/* The first tag is only noted in the buffer; the second moves it into the frame. */
	return bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ||
	       bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ||
	       bpf_skb_store_bytes(skb, 2 * ETH_ALEN + VLAN_SIZE, &protocol, sizeof(protocol), 0) ||
	       bpf_skb_vlan_pop(skb) || bpf_skb_vlan_pop(skb);
}

static __always_inline long write_ttl(struct __sk_buff *skb, __u32 offset, struct packet *packet,
				      __u8 ttl)
{
	if (packet->version == 6) {
		packet->ip.ipv6.hop_limit = ttl;
	} else {
		packet->ip.ipv4.ttl = ttl;
		packet->ip.ipv4.check = 0;
		packet->ip.ipv4.check = ipv4_checksum(&packet->ip.ipv4);
	}
	return bpf_skb_store_bytes(skb, offset, &packet->ip.ipv4, sizeof(packet->ip.ipv4),
				   BPF_F_RECOMPUTE_CSUM);
}

/* Writes the labels, in place of the incoming one if there is one. Returns 0 on success. */
__noinline int write_labels(struct __sk_buff *skb, const struct packet *packet,
			    const struct pushed *pushed, __u32 ttl)
{
	int growth;

	if (!packet || !pushed)
		return -1;
	growth = ((int)pushed->count - packet->is_labelled) * LABEL_SIZE;
	/* The kernel resizes only IP packets, so a labelled packet is first marked as one. */
	if (growth && ((packet->is_labelled && set_protocol(skb, bpf_htons(ETH_P_IP))) ||
		       bpf_skb_adjust_room(skb, growth, BPF_ADJ_ROOM_MAC, 0)))
		return -1;
	for (__u32 i = 0; i < pushed->count && i < EBPF_MAX_PUSHED; i++) {
		__u32 bottom =
			packet->is_labelled ? packet->entry & MPLS_LS_S_MASK : MPLS_LS_S_MASK;
		__be32 entry =
			bpf_htonl(pushed->label[i] << MPLS_LS_LABEL_SHIFT | (i ? 0 : bottom) | ttl);

		if (bpf_skb_store_bytes(skb, ETH_HLEN + (pushed->count - 1 - i) * LABEL_SIZE,
					&entry, sizeof(entry), BPF_F_RECOMPUTE_CSUM))
			return -1;
	}
	return 0;
}

/*
 * Rewrites the labels and TTLs as the kernel's own MPLS does. "label_ttl" is from the arena's
 * header.
 */
__noinline int rewrite(struct __sk_buff *skb, struct packet *packet, const struct pushed *pushed,
		       __u32 label_ttl)
{
	__u32 ip_ttl, ttl, protocol = ETH_P_MPLS_UC;
	bool failed = false;

	if (!packet || !pushed)
		return TO_KERNEL;
	ip_ttl = packet->version == 6 ? packet->ip.ipv6.hop_limit : packet->ip.ipv4.ttl;
	ttl = (packet->is_labelled ? packet->entry & MPLS_LS_TTL_MASK : ip_ttl) - 1;
	if (!packet->is_labelled) {
		failed = write_ttl(skb, ETH_HLEN, packet, ttl);
		if (!pushed->count)
			return failed ? TC_ACT_SHOT : TC_ACT_REDIRECT;
		ttl = label_ttl ? label_ttl : ttl;
	} else if (!pushed->count && (packet->entry & MPLS_LS_S_MASK)) {
		if (!packet->version || (label_ttl && ip_ttl <= 1))
			return TO_KERNEL;
		protocol = packet->version == 6 ? ETH_P_IPV6 : ETH_P_IP;
		failed =
			write_ttl(skb, ETH_HLEN + LABEL_SIZE, packet, label_ttl ? ip_ttl - 1 : ttl);
	}
	if (failed || write_labels(skb, packet, pushed, ttl) ||
	    set_protocol(skb, bpf_htons(protocol)) ||
	    bpf_skb_store_bytes(skb, 2 * ETH_ALEN, &(__be16){bpf_htons(protocol)}, sizeof(__be16),
				0))
		return TC_ACT_SHOT;
	return TC_ACT_REDIRECT;
}

/*
 * Whether the packet can be sent as it is. Only the kernel can split a merged (GSO) packet that
 * has labels, fragment a packet, or answer "too big".
 */
static __always_inline bool fits(struct __sk_buff *skb, const struct packet *packet,
				 const struct pushed *pushed,
				 const struct ebpf_adjacency *adjacency, __u32 link_mtu)
{
	__u32 mtu =
		packet->version == 6 && !packet->is_labelled ? READ(adjacency->ipv6_mtu) : link_mtu;

	if (!skb->gso_size)
		return skb->len - ETH_HLEN + (pushed->count - packet->is_labelled) * LABEL_SIZE <=
		       (mtu < link_mtu ? mtu : link_mtu);
	return !pushed->count && !packet->is_labelled && mtu >= link_mtu &&
	       !bpf_check_mtu(skb, adjacency->ifindex, &(__u32){0}, 0, BPF_MTU_CHK_SEGS);
}

/* The kernel's priority for the delay and throughput bits of a TOS. */
static __always_inline __u32 priority_of(__u8 tos)
{
	if (tos & IPTOS_LOWDELAY)
		return tos & IPTOS_THROUGHPUT ? TC_PRIO_INTERACTIVE_BULK : TC_PRIO_INTERACTIVE;
	return tos & IPTOS_THROUGHPUT ? TC_PRIO_BULK : TC_PRIO_BESTEFFORT;
}

static __always_inline __u32 find_adjacency(const struct ebpf_header *header, __u32 root,
					    const struct packet *packet, struct pushed *pushed)
{
	__u32 offset = look_up(root, &packet->key);
	const union ebpf_leaf *leaf = at(header, offset);

	if (!offset || !(READ(leaf->pathlist) & EBPF_LEAF_FORWARDS))
		return 0;
	return walk(offset, packet->flow, pushed);
}

static __always_inline int send(struct __sk_buff *skb, const struct ebpf_header *header, __u32 root,
				struct packet *packet)
{
	struct pushed pushed = {0};
	__u32 offset = find_adjacency(header, root, packet, &pushed);
	const struct ebpf_adjacency *adjacency = at(header, offset);
	union ebpf_station from = {.word = READ(adjacency->interface.word)};
	union ebpf_station to = {.word = READ(adjacency->neighbour.word)};
	__u8 addresses[2 * ETH_ALEN];
	int verdict;

	if (!offset || !from.mtu || !to.mtu || !fits(skb, packet, &pushed, adjacency, from.mtu))
		return TO_KERNEL;
	/*
	 * The kernel may owe an ICMP redirect for a packet that leaves by the link it came in on.
	 */
	if (adjacency->ifindex == skb->ifindex && !packet->is_labelled && !pushed.count)
		return TO_KERNEL;
	verdict = rewrite(skb, packet, &pushed, header->label_ttl);
	if (verdict != TC_ACT_REDIRECT)
		return verdict;
	__builtin_memcpy(addresses, to.mac, ETH_ALEN);
	__builtin_memcpy(addresses + ETH_ALEN, from.mac, ETH_ALEN);
	if (bpf_skb_store_bytes(skb, 0, addresses, sizeof(addresses), 0))
		return TC_ACT_SHOT;
	if (packet->version == 4 && !packet->is_labelled && header->sets_priority)
		skb->priority = priority_of(packet->ip.ipv4.tos);
	return (int)bpf_redirect(adjacency->ifindex, 0);
}

static __always_inline int forward_family(struct __sk_buff *skb, __u32 family)
{
	const struct ebpf_interface *interface =
		bpf_map_lookup_elem(&interfaces, &(__u32){skb->ifindex});
	const struct ebpf_header *header = arena_header();
	struct packet packet = {0};

	if (!header || !interface || !interface->root[family] ||
	    READ(header->suspended) & 1 << family || skb->pkt_type != PACKET_HOST ||
	    skb->vlan_present || bpf_ktime_get_coarse_ns() > READ(header->lease_nsec))
		return TO_KERNEL;
	packet.flow = header->salt;
	if (family == EBPF_MPLS ? !accept_labelled(skb, header->hash_fields[family], &packet)
				: !accept_ip(skb, family, header->hash_fields[family], &packet))
		return TO_KERNEL;
	if (family == EBPF_IPV4 && interface->rp_filter &&
	    !passes_rp_filter(skb, interface->root[family], interface->rp_filter,
			      packet.ip.ipv4.saddr))
		return TO_KERNEL;
	return send(skb, header, interface->root[family], &packet);
}

SEC("classifier") int pic_forward(struct __sk_buff *skb)
{
	struct ebpf_counters *counted = bpf_map_lookup_elem(&counters, &(__u32){0});
	int verdict = TO_KERNEL;

	if (skb->protocol == bpf_htons(ETH_P_IP))
		verdict = forward_family(skb, EBPF_IPV4);
	else if (skb->protocol == bpf_htons(ETH_P_IPV6))
		verdict = forward_family(skb, EBPF_IPV6);
	else if (skb->protocol == bpf_htons(ETH_P_MPLS_UC))
		verdict = forward_family(skb, EBPF_MPLS);
	if (counted) {
		counted->forwarded += verdict == TC_ACT_REDIRECT;
		counted->passed += verdict == TO_KERNEL;
	}
	return verdict;
}

/*
 * This is the program that is attached. The tc filter outlives zebra, but the tail call then
 * fails, so the filter does nothing and keeps no arena in memory.
 */
SEC("classifier") int pic_enter(struct __sk_buff *skb)
{
	bpf_tail_call(skb, &programs, 0);
	return TO_KERNEL;
}

char licence[] SEC("license") = "GPL";
