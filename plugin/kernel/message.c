// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the messages of message.h. */
#include "message.h"
#include "attributes.h"

#include <arpa/inet.h>
#include <linux/fib_rules.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <linux/seg6_iptunnel.h>
#include <string.h>

#define ROUTING_HEADER_SEGMENT 4

static void put_addr(struct nlmsghdr *request, uint16_t type, const struct pic_addr *addr)
{
	if (addr->family)
		mnl_attr_put(request, type, pic_family_size(addr->family), addr->bytes);
}

static void put_group(struct nlmsghdr *request, const struct message_nexthop *group)
{
	struct group_entry members[MESSAGE_MAX_MEMBERS];
	struct nlattr *nest;

	for (unsigned int i = 0; i < group->count; i++)
		members[i] =
			(struct group_entry){.id = group->members[i].id,
					     .weight_low = group->members[i].weight - 1,
					     .weight_high = (group->members[i].weight - 1) >> 8};
	mnl_attr_put(request, NHA_GROUP, group->count * sizeof(members[0]), members);
	if (!group->buckets)
		return;

	mnl_attr_put_u16(request, NHA_GROUP_TYPE, NEXTHOP_GRP_TYPE_RES);
	nest = mnl_attr_nest_start(request, NHA_RES_GROUP);
	mnl_attr_put_u16(request, NHA_RES_GROUP_BUCKETS, group->buckets);
	/* With no idle timer, buckets follow a change of weights at once, even if they are busy. */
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

/* An IPv6 nexthop names an IPv4 gateway by its mapped address. See hop_adapt(). */
static void put_gateway(struct nlmsghdr *request, uint8_t family, const struct pic_addr *gateway)
{
	struct pic_addr written = family == PIC_IPV6 ? pic_addr_map(gateway) : *gateway;

	put_addr(request, NHA_GATEWAY, &written);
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
	put_gateway(request, nexthop->family, &nexthop->hop.adjacency.gateway);
	put_encapsulation(request, &nexthop->hop.labels);
}

void message_put_nexthop_id(struct nlmsghdr *request, uint32_t id)
{
	mnl_nlmsg_put_extra_header(request, sizeof(struct nhmsg));
	if (id)
		mnl_attr_put_u32(request, NHA_ID, id);
}

void message_put_link_question(struct nlmsghdr *request, uint32_t ifindex)
{
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifi_index = (int)ifindex;
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
}

void message_put_route(struct nlmsghdr *request, const struct kernel_route *route)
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

void message_put_neighbour(struct nlmsghdr *request, const struct message_neighbour *neighbour)
{
	struct ndmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ndm_family = af_of(neighbour->addr.family);
	header->ndm_ifindex = (int)neighbour->ifindex;
	header->ndm_state = neighbour->state;
	header->ndm_flags = neighbour->flags;
	put_addr(request, NDA_DST, &neighbour->addr);
}

void message_put_repair_rule(struct nlmsghdr *request, const struct message_rule *rule)
{
	struct fib_rule_hdr *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->family = af_of(rule->family);
	header->action = FR_ACT_TO_TBL;
	mnl_attr_put_u32(request, FRA_PRIORITY, REPAIR_RULE_PRIORITY);
	mnl_attr_put_u8(request, FRA_PROTOCOL, REPAIR_PROTOCOL);
	mnl_attr_put_strz(request, FRA_IIFNAME, rule->input_interface);
	mnl_attr_put_u32(request, FRA_TABLE, rule->table);
	if (rule->suppressed_group)
		mnl_attr_put_u32(request, FRA_SUPPRESS_IFGROUP, rule->suppressed_group);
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
	/*
	 * RTA_MULTIPATH is not a nest of attributes, and the kernel's MPLS code does not expect
	 * the flag.
	 */
	nest->nla_type &= ~NLA_F_NESTED;
}
