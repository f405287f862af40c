// SPDX-License-Identifier: GPL-2.0-or-later
#include "notification.h"

#include <linux/if_link.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <string.h>

#include "kernel/attributes.h"

bool notification_parse_link(const struct nlmsghdr *message, struct notification_link *link)
{
	struct attributes found, info, port;
	char master_kind[IF_NAMESIZE] = "";
	const struct ifinfomsg *header;

	*link = (struct notification_link){.is_deleted = message->nlmsg_type == RTM_DELLINK};
	if (!message_parse_link(message, &link->basics))
		return false;
	header = open_message(message, sizeof(*header), &found);
	link->is_set_up = header && !link->is_deleted && (header->ifi_flags & IFF_UP);
	link->is_ethernet = header && header->ifi_type == ARPHRD_ETHER &&
			    get_mac(found.type[IFLA_ADDRESS], link->mac);
	if (!link->is_ethernet)
		return true;
	link->mtu = get_u32(found.type[IFLA_MTU]);
	link->is_slave = get_u32(found.type[IFLA_MASTER]);
	index_nested(found.type[IFLA_LINKINFO], &info);
	get_text(info.type[IFLA_INFO_SLAVE_KIND], master_kind, sizeof(master_kind));
	index_nested(info.type[IFLA_INFO_SLAVE_DATA], &port);
	if (!strcmp(master_kind, "vrf"))
		link->table = get_u32(port.type[IFLA_VRF_PORT_TABLE]);
	return true;
}

bool notification_parse_forwarding(const struct nlmsghdr *message,
				   struct notification_forwarding *forwarding)
{
	const struct netconfmsg *header;
	const struct nlattr *setting;
	struct attributes found;

	if (message->nlmsg_type != RTM_NEWNETCONF)
		return false;
	header = open_message(message, NLMSG_ALIGN(sizeof(*header)), &found);
	if (!header)
		return false;
	forwarding->family =
		header->ncm_family == AF_MPLS ? PIC_MPLS : family_of(header->ncm_family);
	forwarding->ifindex = (int32_t)get_u32(found.type[NETCONFA_IFINDEX]);
	setting = found.type[forwarding->family == PIC_MPLS ? NETCONFA_INPUT : NETCONFA_FORWARDING];
	forwarding->is_on = get_u32(setting);
	return forwarding->family && setting;
}

static bool is_from_frr(uint8_t protocol)
{
	return protocol == RTPROT_ZEBRA || (protocol >= NOTIFICATION_FIRST_FRR_PROTOCOL &&
					    protocol <= NOTIFICATION_LAST_FRR_PROTOCOL);
}

bool notification_parse_route(const struct nlmsghdr *message, struct notification_route *route)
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
	*route = (struct notification_route){
		.is_deleted = message->nlmsg_type == RTM_DELROUTE,
		.replaces = message->nlmsg_flags & NLM_F_REPLACE,
		.table = get_u32(found.type[RTA_TABLE]),
		.metric = get_u32(found.type[RTA_PRIORITY]),
		.prefix = pic_prefix_make(&destination, header->rtm_dst_len),
		.tos = header->rtm_tos,
		.type = header->rtm_type,
		.protocol = header->rtm_protocol,
		.ifindex = get_u32(found.type[RTA_OIF]),
	};
	return route->table != REPAIR_TABLE || route->protocol != REPAIR_PROTOCOL;
}
