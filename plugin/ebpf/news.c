// SPDX-License-Identifier: GPL-2.0-or-later
#include "news.h"

#include <linux/if_link.h>
#include <linux/neighbour.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <net/if_arp.h>
#include <string.h>

#include "linux/attributes.h"

static bool get_mac(const struct nlattr *attribute, uint8_t *mac)
{
	if (has_size(attribute, NEWS_MAC_SIZE))
		memcpy(mac, mnl_attr_get_payload(attribute), NEWS_MAC_SIZE);
	return has_size(attribute, NEWS_MAC_SIZE);
}

bool news_parse_link(const struct nlmsghdr *message, struct news_link *link)
{
	struct attributes found, info, port;
	char master_kind[IF_NAMESIZE] = "";
	const struct ifinfomsg *header;

	*link = (struct news_link){.is_deleted = message->nlmsg_type == RTM_DELLINK};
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

bool news_parse_forwarding(const struct nlmsghdr *message, struct news_forwarding *forwarding)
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

bool news_parse_neighbour(const struct nlmsghdr *message, struct news_neighbour *neighbour)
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
	neighbour->has_mac = get_mac(found.type[NDA_LLADDR], neighbour->mac);
	return neighbour->addr.family;
}

void news_put_neighbour(struct nlmsghdr *request, const struct pic_adjacency *adjacency,
			uint8_t flags)
{
	struct ndmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ndm_family = af_of(adjacency->gateway.family);
	header->ndm_ifindex = (int)adjacency->ifindex;
	header->ndm_flags = flags;
	mnl_attr_put(request, NDA_DST, pic_family_size(adjacency->gateway.family),
		     adjacency->gateway.bytes);
}
