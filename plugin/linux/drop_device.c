// SPDX-License-Identifier: GPL-2.0-or-later
#include "drop_device.h"

#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <linux/veth.h>
#include <string.h>

#include "kernel/attributes.h"
#include "kernel/message.h"
#include "kernel/sysctl.h"
#include "pic_memory.h"

/* Where the kernel has no dummy driver, the device is a veth, and this is its other end. */
#define PEER_NAME DROP_DEVICE_NAME "-peer"

/* The MTU is large, so that the device never causes a "packet too big" error. */
#define MTU 65535

/* No host can have these gateways: RFC 3927 reserves the first, and the second is link-local. */
static const struct pic_addr gateways[] = {
	[PIC_IPV4] = {.family = PIC_IPV4, .bytes = {169, 254, 255, 254}},
	[PIC_IPV6] = {.family = PIC_IPV6,
		      .bytes = {0xfe, 0x80, [12] = 0xde, [13] = 0xad, [14] = 0xde, [15] = 0xad}},
};

/* Begins a request about the link with this index or, if that is 0, with the device's name. */
static struct nlmsghdr *begin(struct fib *fib, uint16_t type, uint16_t flags, uint32_t ifindex)
{
	struct nlmsghdr *request = netlink_begin(&fib->query, type, flags);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifi_index = (int)ifindex;
	if (!ifindex)
		mnl_attr_put_strz(request, IFLA_IFNAME, DROP_DEVICE_NAME);
	return request;
}

static void take_link(const struct nlmsghdr *message, void *arg)
{
	message_parse_link(message, arg);
}

/* Finds the device by its last index, since someone may have renamed it, or else by its name. */
static bool find(struct fib *fib, struct message_link *link)
{
	uint32_t known = fib->drop_device.ifindex;

	*link = (struct message_link){0};
	if (!known || netlink_ask(&fib->query, begin(fib, RTM_GETLINK, 0, known), take_link, link))
		netlink_ask(&fib->query, begin(fib, RTM_GETLINK, 0, 0), take_link, link);
	return !strcmp(link->kind, "dummy") || !strcmp(link->kind, "bridge") ||
	       (!strcmp(link->kind, "veth") && link->lower);
}

static int create(struct fib *fib, const char *kind)
{
	struct nlmsghdr *request = begin(fib, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0);
	struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO), *data, *peer;

	mnl_attr_put_strz(request, IFLA_INFO_KIND, kind);
	if (!strcmp(kind, "veth")) {
		data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
		peer = mnl_attr_nest_start(request, VETH_INFO_PEER);
		mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
		mnl_attr_put_strz(request, IFLA_IFNAME, PEER_NAME);
		mnl_attr_nest_end(request, peer);
		mnl_attr_nest_end(request, data);
	}
	mnl_attr_nest_end(request, info);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

static void delete_link(struct fib *fib, uint32_t ifindex)
{
	netlink_ask(&fib->query, begin(fib, RTM_DELLINK, 0, ifindex), NULL, NULL);
}

static int restore_name(struct fib *fib, uint32_t ifindex)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0, ifindex);

	mnl_attr_put_strz(request, IFLA_IFNAME, DROP_DEVICE_NAME);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/* Without an address a link has no connected route. This fails harmlessly without IPv6. */
static void forgo_link_local_address(struct fib *fib, uint32_t ifindex)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0, ifindex);
	struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
	struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);

	mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	mnl_attr_nest_end(request, ipv6);
	mnl_attr_nest_end(request, families);
	netlink_ask(&fib->query, request, NULL, NULL);
}

static int set_u32(struct fib *fib, uint32_t ifindex, uint16_t type, uint32_t value)
{
	struct nlmsghdr *request = begin(fib, RTM_SETLINK, 0, ifindex);

	mnl_attr_put_u32(request, type, value);
	return netlink_ask(&fib->query, request, NULL, NULL);
}

/*
 * The MTU comes first, since the kernel forgets a link's IPv6 settings while that is too small.
 * IFF_NOARP would make a new neighbour entry valid.
 */
static int bring_up(struct fib *fib, uint32_t ifindex)
{
	struct nlmsghdr *request;
	struct ifinfomsg *header;

	set_u32(fib, ifindex, IFLA_MASTER, 0);
	set_u32(fib, ifindex, IFLA_MTU, MTU);
	forgo_link_local_address(fib, ifindex);
	request = begin(fib, RTM_SETLINK, 0, ifindex);
	header = mnl_nlmsg_get_payload(request);
	header->ifi_flags = IFF_UP;
	header->ifi_change = IFF_UP | IFF_NOARP;
	return netlink_ask(&fib->query, request, NULL, NULL);
}

static bool is_as_made(const struct message_link *link)
{
	return link->up && !link->master && !link->has_no_arp && link->mtu == MTU &&
	       !strcmp(link->name, DROP_DEVICE_NAME);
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

/* Creates the device, or undoes what others have done to it. Returns its index, or 0. */
static uint32_t set_up_link(struct fib *fib)
{
	struct message_link link;
	bool exists = find(fib, &link);

	if (exists && is_as_made(&link))
		return link.ifindex;
	/*
	 * A bridge of an earlier release never regains a lost carrier. Before Linux 6.2, a link
	 * that is up cannot be renamed.
	 */
	if (exists &&
	    ((!link.up && !strcmp(link.kind, "bridge")) ||
	     (strcmp(link.name, DROP_DEVICE_NAME) != 0 && restore_name(fib, link.ifindex)))) {
		delete_link(fib, link.ifindex);
		exists = false;
	}
	if (!exists && ((create(fib, "dummy") && create(fib, "veth")) || !find(fib, &link)))
		return 0;
	if (link.lower)
		bring_up(fib, link.lower);
	return !bring_up(fib, link.ifindex) && find(fib, &link) && is_as_made(&link) ? link.ifindex
										     : 0;
}

static bool set_up_family(struct fib *fib, uint8_t family)
{
	struct drop_device *device = &fib->drop_device;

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
			refusal_note(fib, fib->query.complaint,
				     "the interface " DROP_DEVICE_NAME
				     " for IPv%d, which keeps routes when their last link fails",
				     family == PIC_IPV4 ? 4 : 6);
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

/* Nothing is put back at once, since "ip neighbour flush" would then never finish. */
void drop_device_take_event(struct fib *fib, const struct nlmsghdr *message)
{
	struct message_neighbour neighbour;
	struct message_link link;

	if (message_parse_link(message, &link) && link.ifindex == fib->drop_device.ifindex &&
	    !is_as_made(&link))
		drop_device_forget(fib);
	if (message_parse_neighbour(message, &neighbour) &&
	    neighbour.ifindex == fib->drop_device.ifindex && is_gateway(&neighbour.addr) &&
	    (neighbour.state != NUD_FAILED || !(neighbour.flags & NTF_EXT_LEARNED)))
		drop_device_forget(fib);
}

void drop_device_forget(struct fib *fib)
{
	fib->drop_device = (struct drop_device){.ifindex = fib->drop_device.ifindex};
	fib->maintenance_due = true;
}

void drop_device_retry(struct fib *fib)
{
	for (unsigned int family = PIC_IPV4; family <= PIC_IPV6; family++)
		fib->drop_device.was_tried[family] &= fib->drop_device.serves[family];
}

void drop_device_remove(struct fib *fib)
{
	struct message_link link;

	if (find(fib, &link))
		delete_link(fib, link.ifindex);
	fib->drop_device = (struct drop_device){0};
}
