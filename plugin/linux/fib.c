// SPDX-License-Identifier: GPL-2.0-or-later
#include "state.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "audit.h"
#include "drop_device.h"
#include "group.h"
#include "kernel/sysctl.h"
#include "link.h"
#include "neighbour.h"
#include "pic_memory.h"
#include "rp_filter_cache.h"

#define WARNING_INTERVAL_USEC 10000000

__attribute__((format(printf, 3, 0))) static void log_list(struct fib *fib, int priority,
							   const char *format, va_list arguments)
{
	char message[256];

	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): both callers start it. */
	vsnprintf(message, sizeof(message), format, arguments);
	fib->config.log(priority, message);
}

void fib_log(struct fib *fib, int priority, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	log_list(fib, priority, format, arguments);
	va_end(arguments);
}

void fib_warn(struct fib *fib, const char *format, ...)
{
	uint64_t now = clock_usec();
	va_list arguments;

	va_start(arguments, format);
	log_list(fib, now < fib->quiet_until ? LOG_DEBUG : LOG_WARNING, format, arguments);
	va_end(arguments);
	if (now >= fib->quiet_until)
		fib->quiet_until = now + WARNING_INTERVAL_USEC;
}

static void take_unread_route(void *arg, const struct message_foreign_route *route, bool is_present)
{
	struct fib *fib = arg;
	struct pic_table *table = pic_table_find(fib->chain, route->table);

	if (!unread_route_is_hidden(route) || route->table == RT_TABLE_LOCAL)
		return;
	fib->maintenance_due = true;
	if (table && fib->config.cover_changed)
		fib->config.cover_changed(fib->config.arg, table, &route->prefix);
}

struct fib *fib_new(struct pic_chain *chain, const struct fib_config *config)
{
	struct fib *fib = pic_alloc(sizeof(*fib));
	int error;

	fib->plane = (struct pic_plane){.name = "kernel",
					.pathlist_reached = fib_pathlist_reached,
					.repair = fib_repair,
					.maintenance_due = fib_maintenance_due,
					.maintain = fib_maintain};
	fib->chain = chain;
	chain->planes[PIC_FLAT] = &fib->plane;
	fib->config = *config;
	fib->ipv6_settings = sysctl_open_directory("/proc/sys/net/ipv6/conf");

	fib->ipv4_settings = sysctl_open_directory("/proc/sys/net/ipv4");
	fib_is_in_compat_mode(fib);
	fib->repair.keeps_retained = true;
	TAILQ_INIT(&fib->groups);
	TAILQ_INIT(&fib->neighbours);

	/* Listen first, so that nothing is missed between a dump and the events. */
	error = netlink_open(&fib->events, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR |
						   RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE |
						   RTMGRP_NEIGH | NETLINK_GROUP(RTNLGRP_IPV4_RULE) |
						   NETLINK_GROUP(RTNLGRP_IPV6_RULE) |
						   NETLINK_GROUP(RTNLGRP_IPV4_NETCONF) |
						   NETLINK_GROUP(RTNLGRP_NEXTHOP));
	if (!error)
		error = unread_routes_open(&fib->unread, &fib->events, take_unread_route, fib);
	if (!error)
		error = carrier_poll_open(&fib->carrier.poll, fib_event_fd(fib));
	if (!error)
		error = firewall_watch_open(&fib->firewall, fib_event_fd(fib));
	if (!error)
		error = netlink_open(&fib->query, 0);
	if (!error)
		error = netlink_filter_dumps(&fib->query);
	if (!error)
		error = netlink_open(&fib->routes, 0);
	if (!error)
		error = netlink_share(&fib->writer, config->write_fd);
	if (!error)
		error = links_read_all(fib);
	if (!error)
		error = rules_read(&fib->rules, &fib->query);
	if (!error)
		error = audit_nexthops(fib);
	if (error) {
		fib_free(fib, FIB_LEAVE_ALL);
		errno = error;
		return NULL;
	}
	return fib;
}

void fib_free(struct fib *fib, enum fib_leave leave)
{
	if (leave == FIB_LEAVE_ALL)
		objects_disown(fib);
	if (leave != FIB_LEAVE_ALL) {
		fib->repair.keeps_retained = false;
		fib_set_repair_interfaces(fib, &(struct fib_repair_names){0});
	}
	/* A repair group is older than the groups that hold it. */
	while (!TAILQ_EMPTY(&fib->groups))
		group_free(fib, TAILQ_LAST(&fib->groups, fib_groups));
	members_collect(fib);
	objects_disown(fib);
	/* The audit now takes what an earlier run left for a leak, and deletes it. */
	if (leave != FIB_LEAVE_ALL)
		audit_nexthops(fib);
	if (leave == FIB_LEAVE_NOTHING)
		drop_device_remove(fib);
	links_free(fib);
	neighbours_free(fib);
	rp_filter_forget(fib);
	rules_free(&fib->rules);
	if (fib->ipv4_settings >= 0)
		close(fib->ipv4_settings);
	if (fib->ipv6_settings >= 0)
		close(fib->ipv6_settings);
	fib->config.cover_changed = NULL;
	unread_routes_close(&fib->unread);
	carrier_poll_close(&fib->carrier.poll);
	firewall_watch_close(&fib->firewall);
	netlink_close(&fib->writer);
	netlink_close(&fib->query);
	netlink_close(&fib->events);
	netlink_close(&fib->routes);
	fib->chain->planes[PIC_FLAT] = NULL;
	pic_free(fib);
}

bool fib_is_in_compat_mode(struct fib *fib)
{
	fib->is_in_compat_mode = sysctl_read_at(fib->ipv4_settings, "nexthop_compat_mode", 1);
	return fib->is_in_compat_mode;
}

const struct fib_stats *fib_stats(const struct fib *fib)
{
	return &fib->stats;
}
