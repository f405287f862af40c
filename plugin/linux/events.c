// SPDX-License-Identifier: GPL-2.0-or-later
/* The kernel's notifications: links, addresses, and what others do to our nexthops. */
#include <linux/rtnetlink.h>

#include "link.h"
#include "member.h"
#include "route.h"

int fib_event_fd(const struct fib *fib)
{
	return mnl_socket_get_fd(fib->events.socket);
}

static void take_event(const struct nlmsghdr *message, void *arg)
{
	struct message_nexthop nexthop;
	struct message_link link;
	struct pic_addr address;
	struct fib *fib = arg;

	if (message_parse_link(message, &link)) {
		link_update(fib, &link, message->nlmsg_type == RTM_DELLINK);
		/* Even one that says "up" may stand for a bounce that flushed it. */
		fib->audit_due |= members_use_link(fib, link.ifindex);
	} else if (message_parse_address(message, &address)) {
		if (message->nlmsg_type == RTM_DELADDR)
			routes_lose_source(fib, &address);
		else
			fib->config.address_added(fib->config.arg);
	} else if (message->nlmsg_pid != mnl_socket_get_portid(fib->writer.socket) &&
		   message_parse_nexthop(message, &nexthop) && fib_owns_id(fib, nexthop.id)) {
		fib_warn(fib, "another program (netlink port %u) %s our nexthop %u; restoring it",
			 message->nlmsg_pid,
			 message->nlmsg_type == RTM_DELNEXTHOP ? "deleted" : "changed", nexthop.id);
		fib->audit_due = true;
	}
}

void fib_read_events(struct fib *fib)
{
	if (netlink_drain(&fib->events, take_event, fib)) {
		fib_log(fib, LOG_INFO, "kernel notifications were lost; reading its state again");
		links_read_all(fib);
		routes_lose_source(fib, NULL);
		fib->drop_ifindex = 0;
		fib->audit_due = true;
	}
	pic_planes_repair(fib->chain);
}
