// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads the messages of message.h. */
#include "message.h"
#include "attributes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/if.h>
#include <linux/lwtunnel.h>
#include <linux/mpls.h>
#include <linux/mpls_iptunnel.h>
#include <linux/netconf.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <linux/seg6_iptunnel.h>
#include <stdio.h>
#include <string.h>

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
	const struct group_entry *members = mnl_attr_get_payload(found->type[NHA_GROUP]);
	struct attributes resilient;

	group->count = mnl_attr_get_payload_len(found->type[NHA_GROUP]) / sizeof(*members);
	if (group->count > MESSAGE_MAX_MEMBERS)
		group->count = MESSAGE_MAX_MEMBERS;
	for (unsigned int i = 0; i < group->count; i++)
		group->members[i] = (struct message_member){
			members[i].id, (members[i].weight_high << 8 | members[i].weight_low) + 1U};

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
	if (nexthop->hop.labels.count)
		nexthop->hop.adjacency.gateway = pic_addr_unmap(&nexthop->hop.adjacency.gateway);
	if (found.type[NHA_GROUP])
		parse_group(&found, nexthop);
	return nexthop->id != 0;
}

bool message_parse_route(const struct nlmsghdr *message, struct kernel_route *route)
{
	struct attributes found, metrics;
	const struct rtmsg *header;
	struct pic_addr destination;
	uint8_t family;

	if (message->nlmsg_type != RTM_NEWROUTE && message->nlmsg_type != RTM_DELROUTE)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header || header->rtm_src_len || header->rtm_tos ||
	    (header->rtm_flags & RTM_F_CLONED) ||
	    get_u32(found.type[RTA_PRIORITY]) != MESSAGE_ROUTE_METRIC)
		return false;
	family = family_of(header->rtm_family);
	if (!family)
		return false;

	/* A default route has no RTA_DST. */
	destination = get_addr(found.type[RTA_DST], family);
	destination.family = family;
	index_nested(found.type[RTA_METRICS], &metrics);
	*route = (struct kernel_route){
		.table = get_u32(found.type[RTA_TABLE]),
		.prefix = pic_prefix_make(&destination, header->rtm_dst_len),
		.nexthop_id = get_u32(found.type[RTA_NH_ID]),
		.attrs.mtu = get_u32(metrics.type[RTAX_MTU]),
		.attrs.source = get_addr(found.type[RTA_PREFSRC], family),
		.attrs.protocol = header->rtm_protocol,
	};
	return true;
}

bool message_parse_address(const struct nlmsghdr *message, struct message_address *address)
{
	struct attributes found;
	const struct ifaddrmsg *header;

	if (message->nlmsg_type != RTM_NEWADDR && message->nlmsg_type != RTM_DELADDR)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header)
		return false;
	/* If IFA_LOCAL is present too, IFA_ADDRESS is the address of the far end. */
	address->addr = get_addr(found.type[found.type[IFA_LOCAL] ? IFA_LOCAL : IFA_ADDRESS],
				 family_of(header->ifa_family));
	address->ifindex = header->ifa_index;
	return address->addr.family;
}

static bool is_from_frr(uint8_t protocol)
{
	return protocol == RTPROT_ZEBRA ||
	       (protocol >= MESSAGE_FIRST_FRR_PROTOCOL && protocol <= MESSAGE_LAST_FRR_PROTOCOL);
}

bool message_parse_foreign_route(const struct nlmsghdr *message,
				 struct message_foreign_route *route)
{
	const struct rtmsg *header;
	struct pic_addr destination;
	struct attributes found;
	uint8_t family;

	if (message->nlmsg_type != RTM_NEWROUTE && message->nlmsg_type != RTM_DELROUTE)
		return false;
	header = open_message(message, sizeof(*header), &found);
	family = header ? family_of(header->rtm_family) : PIC_NO_FAMILY;
	if (!family || is_from_frr(header->rtm_protocol) || (header->rtm_flags & RTM_F_CLONED))
		return false;
	/* A default route has no destination. */
	destination = get_addr(found.type[RTA_DST], family);
	destination.family = family;
	*route = (struct message_foreign_route){
		.is_deleted = message->nlmsg_type == RTM_DELROUTE,
		.replaces = message->nlmsg_flags & NLM_F_REPLACE,
		.table = get_u32(found.type[RTA_TABLE]),
		.metric = get_u32(found.type[RTA_PRIORITY]),
		.prefix = pic_prefix_make(&destination, header->rtm_dst_len),
		.tos = header->rtm_tos,
		.type = header->rtm_type,
		.protocol = header->rtm_protocol,
		.ifindex = header->rtm_type == RTN_UNICAST ? get_u32(found.type[RTA_OIF]) : 0,
	};
	return route->table != REPAIR_TABLE || route->protocol != REPAIR_PROTOCOL;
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
	link->is_set_up = message->nlmsg_type == RTM_NEWLINK && (header->ifi_flags & IFF_UP);
	link->up = link->is_set_up && (header->ifi_flags & IFF_LOWER_UP);
	link->is_stacked = found.type[IFLA_LINK] && get_u32(found.type[IFLA_LINK]) != link->ifindex;
	link->lower = link->is_stacked && !found.type[IFLA_LINK_NETNSID]
			      ? get_u32(found.type[IFLA_LINK])
			      : 0;
	link->master = get_u32(found.type[IFLA_MASTER]);
	link->group = get_u32(found.type[IFLA_GROUP]);
	link->mtu = get_u32(found.type[IFLA_MTU]);
	link->is_bond_port = header->ifi_flags & IFF_SLAVE;
	link->has_no_arp = header->ifi_flags & IFF_NOARP;
	get_text(found.type[IFLA_IFNAME], link->name, sizeof(link->name));
	index_nested(found.type[IFLA_LINKINFO], &info);
	get_text(info.type[IFLA_INFO_KIND], link->kind, sizeof(link->kind));
	return true;
}

bool message_parse_neighbour(const struct nlmsghdr *message, struct message_neighbour *neighbour)
{
	const struct ndmsg *header;
	struct attributes found;

	if (message->nlmsg_type != RTM_NEWNEIGH && message->nlmsg_type != RTM_DELNEIGH)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header || (header->ndm_flags & NTF_PROXY))
		return false;
	neighbour->ifindex = header->ndm_ifindex;
	neighbour->addr = get_addr(found.type[NDA_DST], family_of(header->ndm_family));
	neighbour->state = message->nlmsg_type == RTM_NEWNEIGH ? header->ndm_state : 0;
	neighbour->flags = header->ndm_flags;
	neighbour->more_flags = get_u32(found.type[NEIGHBOUR_MORE_FLAGS]);
	neighbour->has_mac = get_mac(found.type[NDA_LLADDR], neighbour->mac);
	return neighbour->addr.family;
}

bool message_parse_rp_filter(const struct nlmsghdr *message, struct message_rp_filter *setting)
{
	const struct netconfmsg *header;
	struct attributes found;

	if (message->nlmsg_type != RTM_NEWNETCONF)
		return false;
	header = open_message(message, NLMSG_ALIGN(sizeof(*header)), &found);
	if (!header || header->ncm_family != AF_INET || !found.type[NETCONFA_RP_FILTER])
		return false;
	setting->ifindex = (int32_t)get_u32(found.type[NETCONFA_IFINDEX]);
	setting->mode = get_u32(found.type[NETCONFA_RP_FILTER]);
	return true;
}

/* Newer kernels add selectors, so every attribute counts as one unless it is known not to be. */
static bool has_selector(const struct fib_rule_hdr *header, const struct attributes *found)
{
	const uint64_t others = 1U << FRA_TABLE | 1U << FRA_PRIORITY | 1U << FRA_PROTOCOL |
				1U << FRA_GOTO | 1U << FRA_FLOW | 1U << FRA_PAD |
				1U << FRA_SUPPRESS_PREFIXLEN | 1U << FRA_SUPPRESS_IFGROUP;

	for (unsigned int type = 0; type < ATTRIBUTES; type++)
		if (found->type[type] && !(others & 1ULL << type))
			return true;
	return header->tos || (header->flags & FIB_RULE_INVERT);
}

static enum rule_action action_of(const struct fib_rule_hdr *header)
{
	switch (header->action) {
	case FR_ACT_TO_TBL:
		return RULE_LOOKUP;
	case FR_ACT_BLACKHOLE:
	case FR_ACT_UNREACHABLE:
	case FR_ACT_PROHIBIT:
		return RULE_DISCARD;
	default:
		return RULE_OTHER;
	}
}

/* The kernel reports a suppressor that is not set as -1, or not at all. */
static bool is_suppressor(const struct nlattr *attribute)
{
	return attribute && get_u32(attribute) != UINT32_MAX;
}

bool message_parse_rule(const struct nlmsghdr *message, struct message_rule *rule)
{
	const struct fib_rule_hdr *header;
	struct attributes found;

	if (message->nlmsg_type != RTM_NEWRULE)
		return false;
	header = open_message(message, sizeof(*header), &found);
	if (!header || !family_of(header->family))
		return false;
	*rule = (struct message_rule){
		.family = family_of(header->family),
		.action = action_of(header),
		.table = get_u32(found.type[FRA_TABLE]),
		.priority = get_u32(found.type[FRA_PRIORITY]),
		.target = get_u32(found.type[FRA_GOTO]),
		.has_selector = has_selector(header, &found),
		.suppresses = is_suppressor(found.type[FRA_SUPPRESS_PREFIXLEN]) ||
			      is_suppressor(found.type[FRA_SUPPRESS_IFGROUP]),
	};
	if (is_suppressor(found.type[FRA_SUPPRESS_IFGROUP]))
		rule->suppressed_group = get_u32(found.type[FRA_SUPPRESS_IFGROUP]);
	rule->is_ours = rule->priority == REPAIR_RULE_PRIORITY &&
			has_size(found.type[FRA_PROTOCOL], 1) &&
			mnl_attr_get_u8(found.type[FRA_PROTOCOL]) == REPAIR_PROTOCOL;
	if (!(header->flags & FIB_RULE_INVERT))
		get_text(found.type[FRA_IIFNAME], rule->input_interface,
			 sizeof(rule->input_interface));
	return true;
}
