// SPDX-License-Identifier: GPL-2.0-or-later
#include "kernel.h"

#include <errno.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>

#include "adjacency.h"
#include "interface.h"
#include "linux/sysctl.h"
#include "pic_memory.h"
#include "trie.h"

#define LOCAL_TABLE offsetof(struct ebpf_header, local)
/* The program only asks whether an address has a leaf there. */
#define ANY_LEAF 8

struct address {
	struct pic_hash_node node;
	LIST_ENTRY(address) entry;
	struct pic_prefix host;
	uint32_t reading;
};

static void add_address(struct ebpf *ebpf, const struct pic_addr *addr)
{
	struct pic_prefix host = pic_prefix_host(addr);
	struct pic_hash_node *node = pic_hash_find(&ebpf->address_index, &host, sizeof(host));
	struct address *address =
		node ? PIC_CONTAINER(node, struct address, node) : pic_alloc(sizeof(*address));

	address->reading = ebpf->readings;
	if (node)
		return;
	address->host = host;
	pic_hash_insert(&ebpf->address_index, &address->node, &address->host, sizeof(host));
	LIST_INSERT_HEAD(&ebpf->addresses, address, entry);
	trie_insert(&ebpf->arena, LOCAL_TABLE, &host, ANY_LEAF);
}

static void collect_addresses(struct ebpf *ebpf)
{
	for (struct address *address = LIST_FIRST(&ebpf->addresses), *next; address;
	     address = next) {
		next = LIST_NEXT(address, entry);
		if (address->reading == ebpf->readings)
			continue;
		trie_remove(&ebpf->arena, LOCAL_TABLE, &address->host, 0, 0);
		pic_hash_remove(&ebpf->address_index, &address->node);
		LIST_REMOVE(address, entry);
		pic_free(address);
	}
}

static void take_message(const struct nlmsghdr *message, void *arg)
{
	struct news_forwarding forwarding;
	struct news_neighbour neighbour;
	struct ebpf *ebpf = arg;
	struct news_link link;
	struct pic_addr addr;

	if (news_parse_neighbour(message, &neighbour))
		adjacencies_take_neighbour(ebpf, &neighbour);
	else if (news_parse_link(message, &link))
		interfaces_take_link(ebpf, &link);
	else if (news_parse_forwarding(message, &forwarding))
		interfaces_take_forwarding(ebpf, &forwarding);
	/* Another interface may have the address too. Until we know, the kernel decides. */
	else if (message->nlmsg_type == RTM_DELADDR)
		ebpf->is_stale = true;
	else if (message_parse_address(message, &addr))
		add_address(ebpf, &addr);
}

int ebpf_event_fd(const struct ebpf *ebpf)
{
	return mnl_socket_get_fd(ebpf->events.socket);
}

void ebpf_read_events(struct ebpf *ebpf)
{
	if (netlink_drain(&ebpf->events, take_message, ebpf)) {
		kernel_read_all(ebpf);
		adjacencies_read_again(ebpf);
	}
}

static int dump(struct ebpf *ebpf, uint16_t type, size_t header_size)
{
	struct nlmsghdr *request = netlink_begin(&ebpf->query, type, NLM_F_DUMP);

	mnl_nlmsg_put_extra_header(request, header_size);
	return netlink_ask(&ebpf->query, request, take_message, ebpf);
}

int kernel_read_all(struct ebpf *ebpf)
{
	bool propagates = sysctl_read("/proc/sys/net/mpls/ip_ttl_propagate", 1);
	int error;

	ebpf->arena.header->label_ttl =
		propagates ? 0 : sysctl_read("/proc/sys/net/mpls/default_ttl", UINT8_MAX);
	ebpf->readings++;
	error = dump(ebpf, RTM_GETLINK, sizeof(struct ifinfomsg));
	if (!error)
		error = dump(ebpf, RTM_GETNETCONF, sizeof(struct netconfmsg));
	if (!error)
		error = dump(ebpf, RTM_GETADDR, sizeof(struct ifaddrmsg));
	ebpf->is_stale = error;
	if (error)
		return error;
	interfaces_collect(ebpf);
	collect_addresses(ebpf);
	return 0;
}

int kernel_open(struct ebpf *ebpf)
{
	static const unsigned int groups[] = {RTNLGRP_LINK,	    RTNLGRP_NEIGH,
					      RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,
					      RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF,
					      RTNLGRP_MPLS_NETCONF};
	unsigned int mask = 0;
	int error;

	for (unsigned int i = 0; i < PIC_COUNT(groups); i++)
		mask |= 1U << (groups[i] - 1);
	/* Listen first, so that nothing is missed between a dump and the events. */
	error = netlink_open(&ebpf->events, mask);
	if (!error)
		error = netlink_open(&ebpf->query, 0);
	return error ? error : kernel_read_all(ebpf);
}

void kernel_close(struct ebpf *ebpf)
{
	interfaces_free(ebpf);
	collect_addresses(ebpf);
	netlink_close(&ebpf->events);
	netlink_close(&ebpf->query);
}
