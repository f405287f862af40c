// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program at an interface's tc ingress hook. It checks a packet as a router must,
 * walks the chain and sends it. Whatever it has any doubt about goes to the kernel unchanged.
 */
#include "walk.bpf.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <linux/pkt_cls.h>
#include <stdbool.h>

#define TO_KERNEL TC_ACT_UNSPEC
#define LABEL_SIZE 4
#define VLAN_SIZE 4
#define IP_FRAGMENT_BITS 0x3fff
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

/* The kernel empties it when the process that holds it ends. */
struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, __u32);
} programs SEC(".maps");

struct packet {
	/* The IP header, if "version" is 4 or 6. */
	union {
		struct iphdr ipv4;
		struct ipv6hdr ipv6;
	};
	__u32 version;
	/* The top label entry, if "is_labelled". */
	__u32 entry;
	bool is_labelled;
	__u32 flow;
	struct address key;
};

static __always_inline __u16 ipv4_checksum(const struct packet *packet)
{
	const __u32 *words = (const __u32 *)&packet->ipv4;
	__u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

	for (int i = 0; i < 3; i++)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

/* Reads a whole IP header without options, and hashes the flow; else leaves "version" 0. */
__noinline int read_ip(struct __sk_buff *skb, __u32 offset, struct packet *packet)
{
	__u32 size, protocol, ports = 0;

	if (!packet || bpf_skb_load_bytes(skb, offset, &packet->ipv4, sizeof(packet->ipv4)))
		return 0;
	if (packet->ipv4.version == 4) {
		size = sizeof(packet->ipv4);
		if (packet->ipv4.ihl * 4 != size || ipv4_checksum(packet) ||
		    bpf_ntohs(packet->ipv4.tot_len) < size ||
		    offset + bpf_ntohs(packet->ipv4.tot_len) > skb->len)
			return 0;
		protocol = packet->ipv4.frag_off & bpf_htons(IP_FRAGMENT_BITS)
				   ? 0
				   : packet->ipv4.protocol;
		packet->flow = mix(mix(packet->flow, packet->ipv4.saddr), packet->ipv4.daddr);
	} else {
		size = sizeof(packet->ipv6);
		if (packet->ipv4.version != 6 ||
		    bpf_skb_load_bytes(skb, offset, &packet->ipv6, size) ||
		    packet->ipv6.nexthdr == IPPROTO_HOPOPTS ||
		    offset + size + bpf_ntohs(packet->ipv6.payload_len) > skb->len)
			return 0;
		protocol = packet->ipv6.nexthdr;
		for (int i = 0; i < 4; i++)
			packet->flow = mix(mix(packet->flow, packet->ipv6.saddr.in6_u.u6_addr32[i]),
					   packet->ipv6.daddr.in6_u.u6_addr32[i]);
	}
	if (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP)
		bpf_skb_load_bytes(skb, offset + size, &ports, sizeof(ports));
	packet->flow = mix(packet->flow, ports);
	packet->version = packet->ipv4.version;
	return 0;
}

/* Not unspecified, loopback, link-local, multicast, reserved, or the router's own. */
static __always_inline bool is_transit(const struct address *address, __u32 family)
{
	__u32 first = bpf_ntohl(address->word[0]);

	if (family == EBPF_IPV4 ? first >> 24 == 0 || first >> 24 == 127 || first >> 16 == 0xa9fe ||
					  first >> 24 >= 224
				: first == 0 || first >> 24 >= 0xfe)
		return false;
	return !find_leaf(__builtin_offsetof(struct ebpf_header, local) +
				  family * sizeof(struct ebpf_node),
			  address);
}

static __always_inline bool accept_ip(struct __sk_buff *skb, __u32 family, struct packet *packet)
{
	struct address source = {0};

	read_ip(skb, ETH_HLEN, packet);
	if (family == EBPF_IPV4) {
		if (packet->version != 4 || packet->ipv4.ttl <= 1)
			return false;
		source.word[0] = packet->ipv4.saddr;
		packet->key.word[0] = packet->ipv4.daddr;
	} else {
		if (packet->version != 6 || packet->ipv6.hop_limit <= 1)
			return false;
		__builtin_memcpy(&source, &packet->ipv6.saddr, sizeof(source));
		__builtin_memcpy(&packet->key, &packet->ipv6.daddr, sizeof(source));
	}
	return is_transit(&source, family) && is_transit(&packet->key, family);
}

static __always_inline bool accept_labelled(struct __sk_buff *skb, struct packet *packet)
{
	/* The kernel takes no room out of a packet that is shorter. */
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
			break;
		}
	}
	packet->is_labelled = true;
	packet->key.word[0] = bpf_htonl(packet->entry & MPLS_LS_LABEL_MASK);
	return (packet->entry & MPLS_LS_TTL_MASK) > 1;
}

/* No helper does this. Popping a VLAN tag takes the protocol from the frame, so one is pushed. */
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
		packet->ipv6.hop_limit = ttl;
	} else {
		packet->ipv4.ttl = ttl;
		packet->ipv4.check = 0;
		packet->ipv4.check = ipv4_checksum(packet);
	}
	return bpf_skb_store_bytes(skb, offset, &packet->ipv4, sizeof(packet->ipv4),
				   BPF_F_RECOMPUTE_CSUM);
}

/* Puts the labels in place of the incoming one, if any. Not 0 on failure. */
__noinline int write_labels(struct __sk_buff *skb, const struct packet *packet,
			    const struct pushed *pushed, __u32 ttl)
{
	int growth;

	if (!packet || !pushed)
		return -1;
	growth = ((int)pushed->count - packet->is_labelled) * LABEL_SIZE;
	/* The kernel resizes only what it takes for IP. */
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

/* TTLs are as in the kernel's own MPLS. "label_ttl" is that of the header. */
__noinline int rewrite(struct __sk_buff *skb, struct packet *packet, const struct pushed *pushed,
		       __u32 label_ttl)
{
	__u32 ip_ttl, ttl, protocol = ETH_P_MPLS_UC;
	bool failed = false;

	if (!packet || !pushed)
		return TO_KERNEL;
	ip_ttl = packet->version == 6 ? packet->ipv6.hop_limit : packet->ipv4.ttl;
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

/* Only the kernel can split a merged packet that has labels, or fragment, or say "too big". */
static __always_inline bool fits(struct __sk_buff *skb, const struct packet *packet,
				 const struct pushed *pushed, __u32 ifindex, __u32 mtu)
{
	if (!skb->gso_size)
		return skb->len - ETH_HLEN + (pushed->count - packet->is_labelled) * LABEL_SIZE <=
		       mtu;
	return !pushed->count && !packet->is_labelled &&
	       !bpf_check_mtu(skb, ifindex, &(__u32){0}, 0, BPF_MTU_CHK_SEGS);
}

static __always_inline int send(struct __sk_buff *skb, const struct ebpf_header *header, __u32 root,
				struct packet *packet)
{
	struct pushed pushed = {0};
	__u32 offset = walk(root, &packet->key, packet->flow, &pushed);
	const struct ebpf_adjacency *adjacency = at(header, offset);
	union ebpf_station from = {.word = READ(adjacency->interface.word)};
	union ebpf_station to = {.word = READ(adjacency->neighbour.word)};
	__u8 addresses[2 * ETH_ALEN];
	int verdict;

	if (!offset || !from.mtu || !to.mtu ||
	    !fits(skb, packet, &pushed, adjacency->ifindex, from.mtu))
		return TO_KERNEL;
	verdict = rewrite(skb, packet, &pushed, header->label_ttl);
	if (verdict != TC_ACT_REDIRECT)
		return verdict;
	__builtin_memcpy(addresses, to.mac, ETH_ALEN);
	__builtin_memcpy(addresses + ETH_ALEN, from.mac, ETH_ALEN);
	if (bpf_skb_store_bytes(skb, 0, addresses, sizeof(addresses), 0))
		return TC_ACT_SHOT;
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
	if (family == EBPF_MPLS ? !accept_labelled(skb, &packet) : !accept_ip(skb, family, &packet))
		return TO_KERNEL;
	return send(skb, header, interface->root[family], &packet);
}

SEC("tc") int pic_forward(struct __sk_buff *skb)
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

/* What is attached. A filter outlives zebra, but then this does nothing, and holds no arena. */
SEC("tc") int pic_enter(struct __sk_buff *skb)
{
	bpf_tail_call(skb, &programs, 0);
	return TO_KERNEL;
}

char licence[] SEC("license") = "GPL";
