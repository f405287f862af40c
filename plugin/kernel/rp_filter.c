// SPDX-License-Identifier: GPL-2.0-or-later
#include "rp_filter.h"

#include <linux/netconf.h>
#include <linux/rtnetlink.h>

#include "message.h"
#include "pic_memory.h"

static void take_setting(const struct nlmsghdr *message, void *arg)
{
	struct message_rp_filter setting;
	uint32_t *highest = arg;

	if (message_parse_rp_filter(message, &setting) && setting.mode > *highest)
		*highest = setting.mode;
}

/* The kernel applies the higher of the link's own mode and that of "all". */
static uint32_t ask_mode(struct netlink *query, uint32_t ifindex)
{
	const int32_t scopes[] = {NETCONFA_IFINDEX_ALL, (int32_t)ifindex};
	uint32_t highest = 0;

	for (unsigned int i = 0; i < PIC_COUNT(scopes); i++) {
		struct nlmsghdr *request = netlink_begin(query, RTM_GETNETCONF, 0);
		struct netconfmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

		header->ncm_family = AF_INET;
		mnl_attr_put_u32(request, NETCONFA_IFINDEX, scopes[i]);
		netlink_ask(query, request, take_setting, &highest);
	}
	return highest;
}

static void note_address(const struct nlmsghdr *message, void *has_address)
{
	*(bool *)has_address = true;
}

static bool has_ipv4_address(struct netlink *query, uint32_t ifindex)
{
	struct nlmsghdr *request = netlink_begin(query, RTM_GETADDR, NLM_F_DUMP);
	struct ifaddrmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	bool has_address = false;

	header->ifa_family = AF_INET;
	header->ifa_index = ifindex;
	netlink_ask(query, request, note_address, &has_address);
	return has_address;
}

enum rp_filter_mode rp_filter_ask(struct netlink *query, uint32_t ifindex)
{
	uint32_t mode = ask_mode(query, ifindex);

	if (mode <= RP_FILTER_STRICT)
		return mode;
	/* On a link without an address, the loose mode is as strict as the strict one. */
	return has_ipv4_address(query, ifindex) ? RP_FILTER_LOOSE : RP_FILTER_STRICT;
}
