// SPDX-License-Identifier: GPL-2.0-or-later
#include "drop_device.h"

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <string.h>

#include "kernel/attributes.h"
#include "kernel/message.h"
#include "kernel/sysctl.h"
#include "pic_memory.h"

/* If the kernel has no dummy driver, a bridge without ports discards packets just as well. */
static const char *const kinds[] = {"dummy", "bridge"};

/* The MTU is large, so that the device never causes a "packet too big" error. */
#define MTU 65535

/* No host can have these gateways: RFC 3927 reserves the first, and the second is link-local. */
static const struct pic_addr gateways[] = {
	[PIC_IPV4] = {.family = PIC_IPV4, .bytes = {169, 254, 255, 254}},
	[PIC_IPV6] = {.family = PIC_IPV6,
		      .bytes = {0xfe, 0x80, [12] = 0xde, [13] = 0xad, [14] = 0xde, [15] = 0xad}},
};

static struct nlmsghdr *begin(struct fib *fib, uint16_t type, uint16_t flags)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, type, flags);

	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(request, IFLA_IFNAME, DROP_DEVICE_NAME);
	return request;
}

static void take_link(const struct nlmsghdr *message, void *arg)
{
	message_parse_link(message, arg);
}

/* Returns the device's index if it exists and is of a kind that we would have made, or else 0. */
static uint32_t find(struct fib *fib)
{
	struct message_link link = {0};

	netlink_ask(&fib->query, begin(fib, RTM_GETLINK, 0), take_link, &link);
	for (unsigned int i = 0; i < PIC_COUNT(kinds); i++)
		if (!strcmp(link.kind, kinds[i]))
			return link.ifindex;
	return 0;
}

static int create(struct fib *fib, const char *kind)
{
	struct nlmsghdr *request = begin(fib, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL);
	struct nlattr *info;

	mnl_attr_put_u32(request, IFLA_MTU, MTU);
	info = mnl_attr_nest_start(request, IFLA_LINKINFO);
	mnl_attr_put_strz(request, IFLA_INFO_KIND, kind);
	mnl_attr_nest_end(request, info);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* Without an address the device has no connected route. This fails harmlessly without IPv6. */
static void forgo_link_local_address(struct fib *fib)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0);
	struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);

	mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(request, ipv6);
	mnl_attr_nest_end(request, families);
	netlink_ask(&fib->query, request, NULL, NULL);
}

/*
 * Also clears IFF_NOARP, which older releases set, since it would make a new neighbour entry
 * valid.
 */
static int bring_up(struct fib *fib)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_get_payload(request);

	header->ifi_flags = IFF_UP;
	header->ifi_change = IFF_UP | IFF_NOARP;
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* Without probes, an entry that someone has deleted fails again at the first packet. */
static int forgo_probes(struct fib *fib, uint32_t ifindex, uint8_t family)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, RTM_SETNEIGHTBL, 0);
	struct ndtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct nlattr *parameters;

	header->ndtm_family = af_of(family);
	mnl_attr_put_strz(request, NDTA_NAME, family == PIC_IPV4 ? "arp_cache" : "ndisc_cache");
	parameters = mnl_attr_nest_start(request, NDTA_PARMS);
	mnl_attr_put_u32(request, NDTPA_IFINDEX, ifindex);
	mnl_attr_put_u32(request, NDTPA_MCAST_PROBES, 0);
	mnl_attr_put_u32(request, NDTPA_APP_PROBES, 0);
	mnl_attr_nest_end(request, parameters);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* NTF_EXT_LEARNED keeps the kernel's garbage collector away from the entry. */
static int fail_neighbour(struct fib *fib, uint32_t ifindex, uint8_t family)
{
	struct nlmsghdr *request =
		netlink_begin(&fib->query, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE);

	message_put_neighbour(request, &(struct message_neighbour){.ifindex = ifindex,
								   .addr = gateways[family],
								   .state = NUD_FAILED,
								   .flags = NTF_EXT_LEARNED});
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* Returns the device's index, or 0. */
static uint32_t set_up_link(struct fib *fib)
{
	uint32_t ifindex = find(fib);

	for (unsigned int i = 0; !ifindex && i < PIC_COUNT(kinds); i++)
		if (!create(fib, kinds[i]))
			ifindex = find(fib);
	if (!ifindex)
		return 0;
	forgo_link_local_address(fib);
	return bring_up(fib) ? 0 : ifindex;
}

static bool set_up_family(struct fib *fib, uint8_t family)
{
	struct drop_device *device = &fib->drop_device;

	if (!device->ifindex)
		device->ifindex = set_up_link(fib);
	if (!device->ifindex)
		return false;
	/* A new interface inherits net.ipv6.conf.default.disable_ipv6. Netlink cannot change it. */
	if (family == PIC_IPV6)
		sysctl_write(fib->ipv6_settings, DROP_DEVICE_NAME "/disable_ipv6", "0");
	return !forgo_probes(fib, device->ifindex, family) &&
	       !fail_neighbour(fib, device->ifindex, family);
}

bool drop_device_get(struct fib *fib, uint8_t family, struct hop *hop)
{
	struct drop_device *device = &fib->drop_device;

	if (!device->was_tried[family]) {
		device->was_tried[family] = true;
		device->serves[family] = set_up_family(fib, family);
		if (!device->serves[family])
			fib_warn(fib,
				 "cannot set up interface " DROP_DEVICE_NAME
				 " for IPv%d (%s); routes will not outlive their last link",
				 family == PIC_IPV4 ? 4 : 6, fib->query.complaint);
	}
	*hop = (struct hop){.adjacency = {.ifindex = device->ifindex,
					  .gateway = gateways[family],
					  .onlink = family == PIC_IPV4}};
	return device->serves[family];
}

static bool is_gateway(const struct pic_addr *addr)
{
	return pic_addr_equal(addr, &gateways[PIC_IPV4]) ||
	       pic_addr_equal(addr, &gateways[PIC_IPV6]);
}

bool drop_device_is(const struct hop *hop)
{
	return is_gateway(&hop->adjacency.gateway);
}

/* The entry is not put back at once, since "ip neighbour flush" would then never finish. */
void drop_device_take_event(struct fib *fib, const struct nlmsghdr *message)
{
	struct message_neighbour neighbour;

	if (!message_parse_neighbour(message, &neighbour) ||
	    neighbour.ifindex != fib->drop_device.ifindex || !is_gateway(&neighbour.addr) ||
	    (neighbour.state == NUD_FAILED && (neighbour.flags & NTF_EXT_LEARNED)))
		return;
	fib->drop_device.was_tried[neighbour.addr.family] = false;
	fib->maintenance_due = true;
}

void drop_device_forget(struct fib *fib)
{
	fib->drop_device = (struct drop_device){0};
}

void drop_device_retry(struct fib *fib)
{
	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++)
		fib->drop_device.was_tried[family] &= fib->drop_device.serves[family];
}

void drop_device_remove(struct fib *fib)
{
	if (find(fib))
		netlink_ask(&fib->query, begin(fib, RTM_DELLINK, 0), NULL, NULL);
	drop_device_forget(fib);
}
