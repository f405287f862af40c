// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads a packet's IP header, and hashes the fields that the kernel's multipath hash policy
 * names. Only BPF programs include this file.
 */
#ifndef PIC_EBPF_FLOW_BPF_H
#define PIC_EBPF_FLOW_BPF_H

#include "walk.bpf.h"

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <stdbool.h>

#define IP_FRAGMENT_BITS 0x3fff
#define FLOW_LABEL_BITS 0xfffff
#define ICMP_HEADER_SIZE 8
/* Unreachable, source quench, redirect, time exceeded and parameter problem. */
#define ICMP_ERROR_TYPES (1U << 3 | 1U << 4 | 1U << 5 | 1U << 11 | 1U << 12)
/* Unreachable, packet too big, time exceeded and parameter problem. */
#define ICMPV6_ERROR_TYPES (1U << 1 | 1U << 2 | 1U << 3 | 1U << 4)

union ip_header {
	struct iphdr ipv4;
	struct ipv6hdr ipv6;
};

struct packet {
	/* The IP header, if "version" is 4 or 6. */
	union ip_header ip;
	__u32 version;
	/* The top label entry, if "is_labelled". */
	__u32 entry;
	bool is_labelled;
	__u32 flow;
	struct address key;
};

struct flow_fields {
	/* The source, then the destination. An address is hashed to one word. */
	__u32 address[2];
	__u16 port[2];
	__u32 protocol;
	__u32 label;
	/* Where the header after the IP header begins; 0 in a fragment. */
	__u32 payload;
};

static __always_inline __u16 ipv4_checksum(const struct iphdr *header)
{
	const __u32 *words = (const __u32 *)header;
	__u64 sum = (__u64)words[0] + words[1] + words[2] + words[3] + words[4];

	for (int i = 0; i < 3; i++)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

/* Reads a whole and valid IP header without options; else leaves "version" 0. */
__noinline int read_ip(struct __sk_buff *skb, __u32 offset, struct packet *packet)
{
	union ip_header *ip;

	if (!packet)
		return 0;
	ip = &packet->ip;
	if (bpf_skb_load_bytes(skb, offset, &ip->ipv4, sizeof(ip->ipv4)))
		return 0;
	if (ip->ipv4.version == 4) {
		if (ip->ipv4.ihl * 4 != sizeof(ip->ipv4) || ipv4_checksum(&ip->ipv4) ||
		    bpf_ntohs(ip->ipv4.tot_len) < sizeof(ip->ipv4) ||
		    offset + bpf_ntohs(ip->ipv4.tot_len) > skb->len)
			return 0;
	} else if (ip->ipv4.version != 6 ||
		   bpf_skb_load_bytes(skb, offset, &ip->ipv6, sizeof(ip->ipv6)) ||
		   ip->ipv6.nexthdr == IPPROTO_HOPOPTS ||
		   offset + sizeof(ip->ipv6) + bpf_ntohs(ip->ipv6.payload_len) > skb->len) {
		return 0;
	}
	packet->version = ip->ipv4.version;
	return 0;
}

static __always_inline __u32 fold(const struct in6_addr *address)
{
	const __u32 *words = address->in6_u.u6_addr32;

	return mix(mix(mix(words[0], words[1]), words[2]), words[3]);
}

/* Takes the fields from an IP header that lies at an offset, and from the ports behind it. */
__noinline int read_fields(struct __sk_buff *skb, __u32 offset, const union ip_header *ip,
			   struct flow_fields *fields)
{
	if (!ip || !fields)
		return 0;
	if (ip->ipv4.version == 4) {
		*fields = (struct flow_fields){.address = {ip->ipv4.saddr, ip->ipv4.daddr},
					       .protocol = ip->ipv4.protocol};
		if (!(ip->ipv4.frag_off & bpf_htons(IP_FRAGMENT_BITS)))
			fields->payload = offset + ip->ipv4.ihl * 4;
	} else {
		*fields = (struct flow_fields){
			.address = {fold(&ip->ipv6.saddr), fold(&ip->ipv6.daddr)},
			.protocol = ip->ipv6.nexthdr,
			.label = bpf_ntohl(*(const __u32 *)ip) & FLOW_LABEL_BITS,
			.payload = offset + sizeof(ip->ipv6)};
	}
	if (fields->payload &&
	    (fields->protocol == IPPROTO_TCP || fields->protocol == IPPROTO_UDP ||
	     fields->protocol == IPPROTO_SCTP))
		bpf_skb_load_bytes(skb, fields->payload, fields->port, sizeof(fields->port));
	return 0;
}

/* Reads the header that an ICMP error quotes. Returns false if the packet is no such error. */
static __always_inline bool read_quoted(struct __sk_buff *skb, const struct flow_fields *fields,
					__u32 version, union ip_header *quoted)
{
	__u32 offset = fields->payload + ICMP_HEADER_SIZE;
	__u8 type;

	if (!fields->payload ||
	    fields->protocol != (version == 4 ? IPPROTO_ICMP : IPPROTO_ICMPV6) ||
	    bpf_skb_load_bytes(skb, fields->payload, &type, sizeof(type)) || type >= 32 ||
	    !((version == 4 ? ICMP_ERROR_TYPES : ICMPV6_ERROR_TYPES) & 1U << type))
		return false;
	return version == 4 ? !bpf_skb_load_bytes(skb, offset, quoted, sizeof(quoted->ipv4))
			    : !bpf_skb_load_bytes(skb, offset, quoted, sizeof(quoted->ipv6));
}

static __always_inline bool is_tunnel(__u32 protocol)
{
	return protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6 || protocol == IPPROTO_GRE ||
	       protocol == IPPROTO_MPLS;
}

/*
 * Mixes the wanted fields of the IP header at an offset into the packet's flow. Returns 0 if
 * the kernel would hash a header inside a tunnel, which the program does not read.
 */
__noinline int hash_flow(struct __sk_buff *skb, __u32 offset, struct packet *packet, __u32 wanted)
{
	struct flow_fields fields = {0};
	union ip_header quoted = {0};

	if (!packet)
		return 0;
	read_fields(skb, offset, &packet->ip, &fields);
	if (wanted & EBPF_HASH_INNER && is_tunnel(fields.protocol))
		return 0;
	/*
	 * An ICMP error must reach the sender of the quoted packet, so hash it as a reply to that
	 * packet.
	 */
	if (read_quoted(skb, &fields, packet->version, &quoted)) {
		struct flow_fields reply = {0};

		read_fields(skb, fields.payload + ICMP_HEADER_SIZE, &quoted, &reply);
		fields = (struct flow_fields){.address = {reply.address[1], reply.address[0]},
					      .port = {reply.port[1], reply.port[0]},
					      .protocol = reply.protocol,
					      .label = reply.label};
	}
	packet->flow = mix(packet->flow, wanted & EBPF_HASH_SOURCE ? fields.address[0] : 0);
	packet->flow = mix(packet->flow, wanted & EBPF_HASH_DESTINATION ? fields.address[1] : 0);
	packet->flow = mix(packet->flow,
			   (wanted & EBPF_HASH_SOURCE_PORT ? (__u32)fields.port[0] << 16 : 0) |
				   (wanted & EBPF_HASH_DESTINATION_PORT ? fields.port[1] : 0));
	packet->flow =
		mix(packet->flow, (wanted & EBPF_HASH_PROTOCOL ? fields.protocol << 24 : 0) |
					  (wanted & EBPF_HASH_FLOW_LABEL ? fields.label : 0));
	return 1;
}

#endif
