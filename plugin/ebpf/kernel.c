// SPDX-License-Identifier: GPL-2.0-or-later
#include "kernel.h"

#include <errno.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <netinet/in.h>

#include "adjacency.h"
#include "exception.h"
#include "interface.h"
#include "kernel/clock.h"
#include "pic_memory.h"
#include "sysctls.h"

/* The most that the kernel puts in one datagram of a dump. */
#define DATAGRAM_SIZE 32768

static void take_message(const struct nlmsghdr *message, void *arg)
{
	struct notification_forwarding forwarding;
	struct message_neighbour neighbour;
	struct ebpf *ebpf = arg;

	struct notification_link link;
	struct message_address address;

	unread_routes_take_event(&ebpf->routes, message);
	if (message_parse_neighbour(message, &neighbour))
		adjacencies_take_neighbour(ebpf, &neighbour);
	else if (notification_parse_link(message, &link))
		interfaces_take_link(ebpf, &link);
	else if (notification_parse_forwarding(message, &forwarding))
		interfaces_take_forwarding(ebpf, &forwarding);
	else if (message->nlmsg_type == RTM_NEWRULE || message->nlmsg_type == RTM_DELRULE)
		ebpf->rules_are_stale = true;
	/*
	 * Another interface may have the address too, so its exception stays until the next dump.
	 */
	else if (message->nlmsg_type == RTM_DELADDR)
		ebpf->is_stale = true;
	else if (message_parse_address(message, &address))
		exceptions_take_address(ebpf, &address.addr);
}

int ebpf_event_fd(const struct ebpf *ebpf)
{
	return mnl_socket_get_fd(ebpf->events.socket);
}

static int read_rules(struct ebpf *ebpf)
{
	int error = rules_read(&ebpf->rules, &ebpf->query);

	ebpf->rules_are_stale = error;
	interfaces_update(ebpf);
	return error;
}

/* Maintenance begins another reading later. */
static void abandon_reading(struct ebpf *ebpf)
{
	ebpf->dump = DUMP_NONE;
	ebpf->is_stale = true;
}

static int begin_dump(struct ebpf *ebpf, enum dump dump)
{
	static const struct {
		uint16_t type;
		size_t header_size;
	} dumps[] = {[DUMP_LINKS] = {RTM_GETLINK, sizeof(struct ifinfomsg)},
		     [DUMP_FORWARDING] = {RTM_GETNETCONF, sizeof(struct netconfmsg)},
		     [DUMP_ADDRESSES] = {RTM_GETADDR, sizeof(struct ifaddrmsg)}};
	struct nlmsghdr *request = netlink_begin(&ebpf->events, dumps[dump].type, NLM_F_DUMP);
	int error;

	mnl_nlmsg_put_extra_header(request, dumps[dump].header_size);
	ebpf->dump = dump;
	ebpf->is_dump_interrupted = false;
	error = netlink_send_question(&ebpf->events, request);
	if (error)
		abandon_reading(ebpf);
	return error;
}

int kernel_begin_reading(struct ebpf *ebpf)
{
	int error = read_rules(ebpf);

	sysctls_read_common(ebpf);
	ebpf->is_stale = error;
	if (error)
		return error;
	ebpf->readings++;
	exceptions_begin_reading(ebpf);
	return begin_dump(ebpf, DUMP_LINKS);
}

/* What an interrupted dump did not list may still exist, so it stays until the next reading. */
static void end_dump(struct ebpf *ebpf)
{
	ebpf->is_stale |= ebpf->is_dump_interrupted;
	if (ebpf->dump == DUMP_LINKS && !ebpf->is_dump_interrupted)
		interfaces_collect(ebpf);
	if (ebpf->dump != DUMP_ADDRESSES) {
		begin_dump(ebpf, ebpf->dump + 1);
		return;
	}
	ebpf->dump = DUMP_NONE;
	if (ebpf->is_dump_interrupted)
		return;
	exceptions_end_reading(ebpf);
	ebpf->knows_kernel = true;
}

static void take_event(const struct nlmsghdr *message, void *arg)
{
	struct ebpf *ebpf = arg;
	int error;

	ebpf->is_dump_interrupted |= (message->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
	if (!message_parse_result(message, &error, ebpf->events.complaint,
				  sizeof(ebpf->events.complaint)))
		take_message(message, ebpf);
	else if (!ebpf->dump || message->nlmsg_seq != ebpf->events.sequence)
		return;
	else if (error)
		abandon_reading(ebpf);
	else
		end_dump(ebpf);
}

/* Reads one datagram. Returns false if there is none. */
static bool read_datagram(struct ebpf *ebpf)
{
	char buffer[DATAGRAM_SIZE] __attribute__((aligned(NLMSG_ALIGNTO)));
	ssize_t size = mnl_socket_recvfrom(ebpf->events.socket, buffer, sizeof(buffer));

	if (size >= 0)
		message_split(buffer, size, take_event, ebpf);
	else if (errno == EAGAIN)
		return false;
	else
		ebpf->has_lost_events = true;
	return true;
}

/*
 * Each read makes the kernel queue the next part of a dump, so a dump that has not ended by now has
 * failed. After an overrun, the kernel drops all notifications until the socket is empty.
 */
static void after_last_datagram(struct ebpf *ebpf)
{
	if (ebpf->dump)
		abandon_reading(ebpf);
	if (!ebpf->has_lost_events)
		return;
	ebpf->has_lost_events = false;
	ebpf->routes.is_stale = true;
	ebpf->next_to_read = LIST_FIRST(&ebpf->adjacencies);
	kernel_begin_reading(ebpf);
}

void ebpf_read_events(struct ebpf *ebpf)
{
	uint64_t deadline = clock_usec() + PIC_SLICE_USEC;
	bool has_more;

	do {
		has_more = read_datagram(ebpf);
	} while (has_more && clock_usec() < deadline);
	if (!has_more)
		after_last_datagram(ebpf);
	adjacencies_read_some(ebpf, deadline);
	if (ebpf->rules_are_stale)
		read_rules(ebpf);
}

int kernel_open(struct ebpf *ebpf)
{
	static const unsigned int groups[] = {
		RTNLGRP_LINK,	      RTNLGRP_NEIGH,	   RTNLGRP_IPV4_IFADDR,
		RTNLGRP_IPV6_IFADDR,  RTNLGRP_IPV4_ROUTE,  RTNLGRP_IPV6_ROUTE,
		RTNLGRP_IPV4_RULE,    RTNLGRP_IPV6_RULE,   RTNLGRP_IPV4_NETCONF,
		RTNLGRP_IPV6_NETCONF, RTNLGRP_MPLS_NETCONF};
	unsigned int mask = 0;
	int error;

	for (unsigned int i = 0; i < PIC_COUNT(groups); i++)
		mask |= NETLINK_GROUP(groups[i]);
	/* Listen first, so that nothing is missed between a dump and the events. */
	error = netlink_open(&ebpf->events, mask);
	if (!error)
		error = unread_routes_open(&ebpf->routes, &ebpf->events, exceptions_take_route,
					   ebpf);
	if (!error)
		error = netlink_open(&ebpf->query, 0);
	if (!error)
		error = netlink_open(&ebpf->link_query, 0);
	if (!error)
		error = netlink_filter_dumps(&ebpf->link_query);
	return error ? error : kernel_begin_reading(ebpf);
}

void kernel_close(struct ebpf *ebpf)
{
	interfaces_free(ebpf);
	unread_routes_close(&ebpf->routes);
	exceptions_free(ebpf);
	rules_free(&ebpf->rules);
	netlink_close(&ebpf->events);
	netlink_close(&ebpf->link_query);
	netlink_close(&ebpf->query);
}
