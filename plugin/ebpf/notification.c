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
