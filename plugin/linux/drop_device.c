// SPDX-License-Identifier: GPL-2.0-or-later
#include "drop_device.h"

#include <linux/rtnetlink.h>
#include <string.h>

#include "message.h"
#include "pic_memory.h"

/* A bridge without ports does the same where the kernel has no dummy. */
static const char *const kinds[] = {"dummy", "bridge"};

/* Large, so that no sender is told "packet too big" on its account. */
#define MTU 65535

static struct nlmsghdr *begin(struct fib *fib, uint16_t type, uint16_t flags,
			      unsigned int link_flags)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, type, flags);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifi_flags = header->ifi_change = link_flags;
	mnl_attr_put_strz(request, IFLA_IFNAME, DROP_DEVICE_NAME);
	return request;
}

static void take_link(const struct nlmsghdr *message, void *arg)
{
	message_parse_link(message, arg);
}

/* Its index, if it exists and is of a kind that we would have made. */
static uint32_t find(struct fib *fib)
{
	struct message_link link = {0};

	netlink_ask(&fib->query, begin(fib, RTM_GETLINK, 0, 0), take_link, &link);
	for (unsigned int i = 0; i < PIC_COUNT(kinds); i++)
		if (!strcmp(link.kind, kinds[i]))
			return link.ifindex;
	return 0;
}

static int create(struct fib *fib, const char *kind)
{
	struct nlmsghdr *request = begin(fib, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, IFF_NOARP);
	struct nlattr *info;

	mnl_attr_put_u32(request, IFLA_MTU, MTU);
	info = mnl_attr_nest_start(request, IFLA_LINKINFO);
	mnl_attr_put_strz(request, IFLA_INFO_KIND, kind);
	mnl_attr_nest_end(request, info);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* Without an address it has no connected route. Fails harmlessly without IPv6. */
static void forgo_link_local_address(struct fib *fib)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0, 0);
	struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);

	mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(request, ipv6);
	mnl_attr_nest_end(request, families);
	netlink_ask(&fib->query, request, NULL, NULL);
}

uint32_t drop_device_get(struct fib *fib)
{
	uint32_t ifindex = fib->drop_ifindex;

	if (ifindex)
		return ifindex;
	ifindex = find(fib);
	for (unsigned int i = 0; !ifindex && i < PIC_COUNT(kinds); i++)
		if (!create(fib, kinds[i]))
			ifindex = find(fib);
	if (ifindex) {
		forgo_link_local_address(fib);
		if (!netlink_ask(&fib->query, begin(fib, RTM_SETLINK, 0, IFF_UP), NULL, NULL))
			return fib->drop_ifindex = ifindex;
	}
	fib_warn(fib,
		 "cannot set up interface " DROP_DEVICE_NAME
		 " (%s); routes will not outlive their last link",
		 fib->query.complaint);
	return 0;
}

void drop_device_remove(struct fib *fib)
{
	if (find(fib))
		netlink_ask(&fib->query, begin(fib, RTM_DELLINK, 0, 0), NULL, NULL);
	fib->drop_ifindex = 0;
}
