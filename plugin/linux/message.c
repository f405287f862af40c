// SPDX-License-Identifier: GPL-2.0-or-later
#include "message.h"
#include "attributes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <linux/seg6_iptunnel.h>
#include <stdio.h>
#include <string.h>

#define ROUTING_HEADER_SEGMENT 4

static void put_addr(struct nlmsghdr *request, uint16_t type, const struct pic_addr *addr)
{
	if (addr->family)
		mnl_attr_put(request, type, pic_family_size(addr->family), addr->bytes);
}

static void put_group(struct nlmsghdr *request, const struct message_nexthop *group)
{
	struct nexthop_grp members[MESSAGE_MAX_MEMBERS];
	struct nlattr *nest;

	for (unsigned int i = 0; i < group->count; i++)
		members[i] = (struct nexthop_grp){.id = group->members[i].id,
						  .weight = group->members[i].weight - 1};
	mnl_attr_put(request, NHA_GROUP, group->count * sizeof(members[0]), members);
	if (!group->buckets)
		return;

	mnl_attr_put_u16(request, NHA_GROUP_TYPE, NEXTHOP_GRP_TYPE_RES);
	nest = mnl_attr_nest_start(request, NHA_RES_GROUP);
	mnl_attr_put_u16(request, NHA_RES_GROUP_BUCKETS, group->buckets);
	/* Buckets follow the weights at once, busy or not. */
	mnl_attr_put_u32(request, NHA_RES_GROUP_IDLE_TIMER, 0);
	mnl_attr_nest_end(request, nest);
}

static void put_labels(struct nlmsghdr *request, uint16_t type, const struct pic_labels *labels)
{
	uint32_t entries[PIC_MAX_LABELS];

	for (unsigned int i = 0; i < labels->count; i++)
		entries[i] = htonl(labels->label[i] << MPLS_LS_LABEL_SHIFT |
				   (i + 1 == labels->count ? MPLS_LS_S_MASK : 0));
	if (labels->count)
		mnl_attr_put(request, type, labels->count * sizeof(entries[0]), entries);
}

/* The kernel's struct seg6_iptunnel_encap, with one segment. */
struct one_segment {
	int mode;
	uint8_t next_header, length, type, unused[5];
	uint8_t sid[16];
};

static void put_encapsulation(struct nlmsghdr *request, const struct pic_labels *labels)
{
	struct one_segment header = {
		.mode = SEG6_IPTUN_MODE_ENCAP, .length = 2, .type = ROUTING_HEADER_SEGMENT};
	bool has_sid = pic_labels_have_sid(labels);
	struct nlattr *nest;

	if (!has_sid && !labels->count)
		return;
	mnl_attr_put_u16(request, NHA_ENCAP_TYPE,
			 has_sid ? LWTUNNEL_ENCAP_SEG6 : LWTUNNEL_ENCAP_MPLS);
	nest = mnl_attr_nest_start(request, NHA_ENCAP);
	memcpy(header.sid, labels->sid, sizeof(header.sid));
	if (has_sid)
		mnl_attr_put(request, SEG6_IPTUNNEL_SRH, sizeof(header), &header);
	else
		put_labels(request, MPLS_IPTUNNEL_DST, labels);
	mnl_attr_nest_end(request, nest);
}

void message_put_nexthop(struct nlmsghdr *request, const struct message_nexthop *nexthop)
{
	struct nhmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->nh_protocol = nexthop->protocol;
	mnl_attr_put_u32(request, NHA_ID, nexthop->id);
	if (nexthop->count) {
		put_group(request, nexthop);
		return;
	}
	header->nh_family = af_of(nexthop->family);
	header->nh_flags = nexthop->hop.adjacency.onlink ? RTNH_F_ONLINK : 0;
	mnl_attr_put_u32(request, NHA_OIF, nexthop->hop.adjacency.ifindex);
	put_addr(request, NHA_GATEWAY, &nexthop->hop.adjacency.gateway);
	put_encapsulation(request, &nexthop->hop.labels);
}

void message_put_nexthop_id(struct nlmsghdr *request, uint32_t id)
{
	mnl_nlmsg_put_extra_header(request, sizeof(struct nhmsg));
	if (id)
		mnl_attr_put_u32(request, NHA_ID, id);
}

void message_put_route(struct nlmsghdr *request, const struct fib_kernel_route *route)
{
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->rtm_family = af_of(route->prefix.addr.family);
	header->rtm_dst_len = route->prefix.len;
	header->rtm_protocol = route->attrs.protocol;
	header->rtm_scope = RT_SCOPE_UNIVERSE;
	header->rtm_type = RTN_UNICAST;
	put_addr(request, RTA_DST, &route->prefix.addr);
	mnl_attr_put_u32(request, RTA_TABLE, route->table);
	mnl_attr_put_u32(request, RTA_PRIORITY, MESSAGE_ROUTE_METRIC);
	mnl_attr_put_u32(request, RTA_NH_ID, route->nexthop_id);
	put_addr(request, RTA_PREFSRC, &route->attrs.source);
	if (route->attrs.mtu) {
		struct nlattr *nest = mnl_attr_nest_start(request, RTA_METRICS);

		mnl_attr_put_u32(request, RTAX_MTU, route->attrs.mtu);
		mnl_attr_nest_end(request, nest);
	}
}

static void put_lsp_hop(struct nlmsghdr *request, const struct hop *hop)
{
	const struct pic_addr *gateway = &hop->adjacency.gateway;
	struct rtnexthop *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct {
		uint16_t af;
		uint8_t bytes[16];
	} via = {.af = af_of(gateway->family)};

	memcpy(via.bytes, gateway->bytes, sizeof(via.bytes));
	if (gateway->family)
		mnl_attr_put(request, RTA_VIA, sizeof(via.af) + pic_family_size(gateway->family),
			     &via);
	put_labels(request, RTA_NEWDST, &hop->labels);
	header->rtnh_ifindex = hop->adjacency.ifindex;
	header->rtnh_len = (char *)mnl_nlmsg_get_payload_tail(request) - (char *)header;
}

void message_put_lsp(struct nlmsghdr *request, uint32_t label, uint8_t protocol,
		     const struct hop *hops, unsigned int count)
{
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct nlattr *nest;

	*header = (struct rtmsg){.rtm_family = AF_MPLS,
				 .rtm_dst_len = 32 - MPLS_LS_LABEL_SHIFT,
				 .rtm_table = RT_TABLE_MAIN,
				 .rtm_protocol = protocol,
				 .rtm_type = RTN_UNICAST};
	put_labels(request, RTA_DST, &(struct pic_labels){.count = 1, .label = {label}});
	if (!count)
		return;
	nest = mnl_attr_nest_start(request, RTA_MULTIPATH);
	for (unsigned int i = 0; i < count; i++)
		put_lsp_hop(request, &hops[i]);
	mnl_attr_nest_end(request, nest);
	/* It holds no attributes, and the kernel's MPLS code does not expect the flag. */
	nest->nla_type &= ~NLA_F_NESTED;
}

void message_split(const void *datagram, size_t size, netlink_handler *handler, void *arg)
{
	for (size_t at = 0; at + NLMSG_HDRLEN <= size;) {
		const struct nlmsghdr *message = (const void *)((const char *)datagram + at);

		if (message->nlmsg_len < NLMSG_HDRLEN || message->nlmsg_len > size - at)
			return;
		handler(message, arg);
		at += NLMSG_ALIGN(message->nlmsg_len);
	}
}

bool message_parse_result(const struct nlmsghdr *message, int *error, char *text, size_t size)
{
	const struct nlmsgerr *result = mnl_nlmsg_get_payload(message);
	struct attributes found;
	size_t skip = sizeof(*result);

	if (message->nlmsg_type != NLMSG_ERROR && message->nlmsg_type != NLMSG_DONE)
		return false;
	if (mnl_nlmsg_get_payload_len(message) < sizeof(result->error) || result->error > 0 ||
	    result->error < -4095)
		*error = EBADMSG;
	else
		*error = -result->error;
	if (!*error)
		return true;

	snprintf(text, size, "%s", strerror(*error));
	if (message->nlmsg_type != NLMSG_ERROR || !(message->nlmsg_flags & NLM_F_ACK_TLVS) ||
	    mnl_nlmsg_get_payload_len(message) < skip)
		return true;
	if (!(message->nlmsg_flags & NLM_F_CAPPED))
		skip = sizeof(result->error) + MNL_ALIGN((size_t)result->msg.nlmsg_len);
	if (open_message(message, skip, &found))
		get_text(found.type[NLMSGERR_ATTR_MSG], text, size);
	return true;
}

static void parse_group(const struct attributes *found, struct message_nexthop *group)
{
	const struct nexthop_grp *members = mnl_attr_get_payload(found->type[NHA_GROUP]);
	struct attributes resilient;

	group->count = mnl_attr_get_payload_len(found->type[NHA_GROUP]) / sizeof(*members);
	if (group->count > MESSAGE_MAX_MEMBERS)
		group->count = MESSAGE_MAX_MEMBERS;
	for (unsigned int i = 0; i < group->count; i++)
		group->members[i] = (struct message_member){members[i].id, members[i].weight + 1U};

	index_nested(found->type[NHA_RES_GROUP], &resilient);
	if (has_size(resilient.type[NHA_RES_GROUP_BUCKETS], sizeof(uint16_t)))
		group->buckets = mnl_attr_get_u16(resilient.type[NHA_RES_GROUP_BUCKETS]);
}

static void parse_encapsulation(const struct attributes *found, struct pic_labels *labels)
{
	const struct nlattr *type = found->type[NHA_ENCAP_TYPE], *stack, *header;
	uint16_t kind = has_size(type, sizeof(kind)) ? mnl_attr_get_u16(type) : 0;
	struct attributes inner;

	index_nested(found->type[NHA_ENCAP], &inner);
	stack = kind == LWTUNNEL_ENCAP_MPLS ? inner.type[MPLS_IPTUNNEL_DST] : NULL;
	header = kind == LWTUNNEL_ENCAP_SEG6 ? inner.type[SEG6_IPTUNNEL_SRH] : NULL;
	while (stack && labels->count < PIC_MAX_LABELS &&
	       labels->count < mnl_attr_get_payload_len(stack) / sizeof(uint32_t)) {
		const uint32_t *entries = mnl_attr_get_payload(stack);

		labels->label[labels->count] = ntohl(entries[labels->count]) >> MPLS_LS_LABEL_SHIFT;
		labels->count++;
	}
	if (has_size(header, sizeof(struct one_segment)))
		memcpy(labels->sid, ((const struct one_segment *)mnl_attr_get_payload(header))->sid,
		       sizeof(labels->sid));
}

bool message_parse_nexthop(const struct nlmsghdr *message, struct message_nexthop *nexthop)
{
	struct attributes found;
	const struct nhmsg *header;

	if (message->nlmsg_type != RTM_NEWNEXTHOP && message->nlmsg_type != RTM_DELNEXTHOP)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header)
		return false;

	memset(nexthop, 0, offsetof(struct message_nexthop, members));
	nexthop->id = get_u32(found.type[NHA_ID]);
	nexthop->protocol = header->nh_protocol;
	nexthop->family = family_of(header->nh_family);
	nexthop->hop.adjacency.ifindex = get_u32(found.type[NHA_OIF]);
	nexthop->hop.adjacency.gateway = get_addr(found.type[NHA_GATEWAY], nexthop->family);
	nexthop->hop.adjacency.onlink = header->nh_flags & RTNH_F_ONLINK;
	parse_encapsulation(&found, &nexthop->hop.labels);
	if (found.type[NHA_GROUP])
		parse_group(&found, nexthop);
	return nexthop->id != 0;
}

bool message_parse_route(const struct nlmsghdr *message, struct fib_kernel_route *route)
{
	struct attributes found, metrics;
	const struct rtmsg *header;
	struct pic_addr destination;
	uint8_t family;

	if (message->nlmsg_type != RTM_NEWROUTE)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header || header->rtm_src_len || header->rtm_tos ||
	    (header->rtm_flags & RTM_F_CLONED) ||
	    get_u32(found.type[RTA_PRIORITY]) != MESSAGE_ROUTE_METRIC)
		return false;
	family = family_of(header->rtm_family);
	if (!family)
		return false;

	/* A default route has none. */
	destination = get_addr(found.type[RTA_DST], family);
	destination.family = family;
	index_nested(found.type[RTA_METRICS], &metrics);
	*route = (struct fib_kernel_route){
		.table = get_u32(found.type[RTA_TABLE]),
		.prefix = pic_prefix_make(&destination, header->rtm_dst_len),
		.nexthop_id = get_u32(found.type[RTA_NH_ID]),
		.attrs.mtu = get_u32(metrics.type[RTAX_MTU]),
		.attrs.source = get_addr(found.type[RTA_PREFSRC], family),
		.attrs.protocol = header->rtm_protocol,
	};
	return true;
}

bool message_parse_address(const struct nlmsghdr *message, struct pic_addr *address)
{
	struct attributes found;
	const struct ifaddrmsg *header;

	if (message->nlmsg_type != RTM_NEWADDR && message->nlmsg_type != RTM_DELADDR)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header)
		return false;
	/* Where there are both, IFA_ADDRESS is that of the far end. */
	*address = get_addr(found.type[found.type[IFA_LOCAL] ? IFA_LOCAL : IFA_ADDRESS],
			    family_of(header->ifa_family));
	return address->family;
}

bool message_parse_link(const struct nlmsghdr *message, struct message_link *link)
{
	struct attributes found, info;
	const struct ifinfomsg *header;

	if (message->nlmsg_type != RTM_NEWLINK && message->nlmsg_type != RTM_DELLINK)
		return false;
	header = open_message(message, sizeof(*header), &found);
	/* AF_BRIDGE messages are about a port's membership, not about the link. */
	if (!header || header->ifi_family != AF_UNSPEC || header->ifi_index <= 0)
		return false;

	*link = (struct message_link){.ifindex = header->ifi_index};
	link->up = message->nlmsg_type == RTM_NEWLINK && (header->ifi_flags & IFF_UP) &&
		   (header->ifi_flags & (IFF_RUNNING | IFF_LOWER_UP));
	get_text(found.type[IFLA_IFNAME], link->name, sizeof(link->name));
	index_nested(found.type[IFLA_LINKINFO], &info);
	get_text(info.type[IFLA_INFO_KIND], link->kind, sizeof(link->kind));
	return true;
}
