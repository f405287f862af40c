// SPDX-License-Identifier: GPL-2.0-or-later
/* Handles the kernel's notifications about links, neighbours, addresses, rules and changes to our
 * objects. */
#include <linux/rtnetlink.h>

#include "drop_device.h"
#include "link.h"
#include "member.h"
#include "neighbour.h"
#include "repair_interface.h"
#include "repair_table.h"
#include "route.h"
#include "rp_filter_cache.h"

int fib_event_fd(const struct fib *fib)
{
	return mnl_socket_get_fd(fib->events.socket);
}

static void take_event(const struct nlmsghdr *message, void *arg)
{
	struct message_nexthop nexthop;
	struct message_link link;
	struct message_address address;
	struct fib *fib = arg;

	drop_device_take_event(fib, message);
	neighbours_take_event(fib, message);
	repair_table_take_event(fib, message);
	rp_filter_take_event(fib, message);
	unread_routes_take_event(&fib->unread, message);
	if (message->nlmsg_type == RTM_NEWRULE || message->nlmsg_type == RTM_DELRULE) {
		fib->rules_are_stale = fib->repair.is_stale = fib->maintenance_due = true;
	} else if (message_parse_link(message, &link)) {
		refusals_reconsider(fib);
		repair_interfaces_take_link(fib, &link);
		link_update(fib, &link, message->nlmsg_type == RTM_DELLINK);
		/* Even a notification of "up" may hide a flap that removed the link's members. */
		fib->audit_due |= members_use_link(fib, link.ifindex);
	} else if (message_parse_address(message, &address)) {
		refusals_reconsider(fib);
		if (message->nlmsg_type == RTM_DELADDR)
			routes_lose_source(fib, &address.addr);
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
		drop_device_forget(fib);
		fib_rewrite_repair_table(fib);
		fib->repair.is_stale = fib->unread.is_stale = true;
		fib->rules_are_stale = fib->maintenance_due = fib->audit_due = true;
	}
	fib->maintenance_due |= firewall_watch_update(&fib->firewall);
	/* Without its first rule, an interface would send all its packets to the repair table. */
	if (fib->repair.is_stale && fib->chain->repair_link_count && fib->rules_are_stale)
		repair_interfaces_update(fib);
	pic_planes_repair(fib->chain);
}
