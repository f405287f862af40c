// SPDX-License-Identifier: GPL-2.0-or-later
#include "kernel.h"

#include <errno.h>
#include <linux/filter.h>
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
/* A reading of the routes ends after this many dumps, even if new exceptions keep coming. */
#define MAX_ROUTE_DUMPS 5

static void take_message(const struct nlmsghdr *message, void *arg)
{
	struct notification_forwarding forwarding;
	struct message_neighbour neighbour;
	struct ebpf *ebpf = arg;
	struct notification_route route;
	struct notification_link link;
	struct message_address address;

	if (message_parse_neighbour(message, &neighbour))
		adjacencies_take_neighbour(ebpf, &neighbour);
	else if (notification_parse_link(message, &link))
		interfaces_take_link(ebpf, &link);
	else if (notification_parse_forwarding(message, &forwarding))
		interfaces_take_forwarding(ebpf, &forwarding);
	else if (notification_parse_route(message, &route))
		exceptions_take_route(ebpf, &route);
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
	exceptions_begin_reading(ebpf, EXCEPTION_ADDRESS);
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
	exceptions_end_reading(ebpf, EXCEPTION_ADDRESS);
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
	ebpf->routes_are_stale = true;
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

static int begin_route_dump(struct ebpf *ebpf, uint8_t family)
{
	struct nlmsghdr *request = netlink_begin(&ebpf->routes, RTM_GETROUTE, NLM_F_DUMP);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->rtm_family = family;
	ebpf->route_dumps++;
	ebpf->has_new_ipv6_routes = false;
	return netlink_send_question(&ebpf->routes, request);
}

static int begin_reading_routes(struct ebpf *ebpf)
{
	exceptions_begin_reading(ebpf, EXCEPTION_ROUTE);
	ebpf->routes_are_stale = false;
	ebpf->route_dumps = 0;
	return begin_route_dump(ebpf, AF_UNSPEC);
}

/*
 * Each IPv6 route that is deleted during a dump may make it skip another, and the kernel does not
 * say so. The IPv6 routes are therefore dumped again, until a dump brings no new exception.
 */
static bool needs_another_dump(const struct ebpf *ebpf)
{
	return ebpf->route_dumps == 1 ||
	       (ebpf->has_new_ipv6_routes && ebpf->route_dumps < MAX_ROUTE_DUMPS);
}

bool kernel_read_some_routes(struct ebpf *ebpf)
{
	int error = 0;

	if (!ebpf->is_reading_routes && !ebpf->routes_are_stale)
		return false;
	if (!ebpf->is_reading_routes)
		error = begin_reading_routes(ebpf);
	if (!error)
		error = netlink_read_answer(&ebpf->routes, take_message, ebpf);
	if (!error && needs_another_dump(ebpf))
		error = begin_route_dump(ebpf, AF_INET6) ?: EINPROGRESS;
	ebpf->is_reading_routes = error == EINPROGRESS;
	if (!error)
		exceptions_end_reading(ebpf, EXCEPTION_ROUTE);
	else if (error != EINPROGRESS)
		ebpf->routes_are_stale = true;
	return ebpf->is_reading_routes || ebpf->routes_are_stale;
}

/* Has the kernel drop the notifications of FRR's own routes, which may be millions. */
static int ignore_own_routes(struct ebpf *ebpf)
{
	const unsigned int protocol = NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_protocol);
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_NEWROUTE), 1, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_DELROUTE), 0, 7),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, protocol),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, REPAIR_PROTOCOL, 0, 2),
		/* The header gives this number for the repair table, as for any above 255. */
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 NLMSG_HDRLEN + offsetof(struct rtmsg, rtm_table)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, RT_TABLE_COMPAT, 2, 3),
		BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, NOTIFICATION_FIRST_FRR_PROTOCOL, 0, 2),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, NOTIFICATION_LAST_FRR_PROTOCOL, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = {PIC_COUNT(steps), steps};

	return setsockopt(ebpf_event_fd(ebpf), SOL_SOCKET, SO_ATTACH_FILTER, &filter,
			  sizeof(filter))
		       ? errno
		       : 0;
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
		error = ignore_own_routes(ebpf);
	if (!error)
		error = netlink_open(&ebpf->routes, 0);
	if (!error)
		error = netlink_open(&ebpf->query, 0);
	if (!error)
		error = netlink_open(&ebpf->link_query, 0);
	if (!error)
		error = netlink_filter_dumps(&ebpf->link_query);
	ebpf->routes_are_stale = true;
	return error ? error : kernel_begin_reading(ebpf);
}

void kernel_close(struct ebpf *ebpf)
{
	interfaces_free(ebpf);
	exceptions_free(ebpf);
	rules_free(&ebpf->rules);
	netlink_close(&ebpf->events);
	netlink_close(&ebpf->routes);
	netlink_close(&ebpf->link_query);
	netlink_close(&ebpf->query);
}
