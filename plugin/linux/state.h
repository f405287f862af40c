// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of one back end, shared by the files of this directory only.
 */
#ifndef PIC_LINUX_STATE_H
#define PIC_LINUX_STATE_H

#include <syslog.h>

#include "carrier_poll.h"
#include "firewall_watch.h"
#include "inspect.h"
#include "kernel/clock.h"
#include "kernel/netlink.h"
#include "kernel/rules.h"
#include "kernel/unread_routes.h"
#include "pic_memory.h"
#include "refusal.h"

struct drop_device {
	/* 0 until the device has been set up. */
	uint32_t ifindex;
	bool was_tried[PIC_FAMILIES];
	bool serves[PIC_FAMILIES];
};

struct carrier {
	struct carrier_links chosen;
	/* The links have to be chosen again. */
	bool is_stale;
	struct carrier_poll poll;
};

struct repair_interfaces {
	struct fib_repair_names wanted;
	enum fib_repair_state states[PIC_MAX_REPAIR_LINKS];
	/* The kernel's rules or links may no longer match. */
	bool is_stale;
	/* What an earlier run left is still to be kept. */
	bool keeps_retained;
};

struct fib {
	struct pic_plane plane;
	struct pic_chain *chain;
	struct fib_config config;
	struct fib_stats stats;
	struct refusals refusals;

	struct netlink writer;
	struct netlink query;
	struct netlink events;
	/* A dump of routes takes many calls, so it has a socket to itself. */
	struct netlink routes;
	bool is_reading_routes;

	/* Kernel objects by id; see object.h. */
	struct pic_hash objects;

	SLIST_HEAD(, retained) retained;
	uint32_t audits;
	/* Set while an audit is to report what it finds. */
	fib_finding_fn *found;
	void *found_arg;

	struct pic_hash member_index;
	LIST_HEAD(, member) members;
	struct pic_hash group_index;
	TAILQ_HEAD(fib_groups, fib_group) groups;
	/* The groups that the next repair looks at. */
	SLIST_HEAD(, fib_group) dirty_groups;
	/* How many groups differ by their labels alone; see group.c. */
	struct pic_hash label_sets;

	struct pic_hash lsp_sets;
	LIST_HEAD(, lsp_set) dirty_lsps;
	bool leaves_lsps_alone;

	struct pic_hash attrs_index;
	LIST_HEAD(, shared_attrs) attrs;
	struct pic_hash link_index;
	LIST_HEAD(, link) links;
	struct carrier carrier;
	struct pic_hash neighbour_index;
	/* In the order in which they are next probed. */
	TAILQ_HEAD(, neighbour) neighbours;
	struct drop_device drop_device;
	struct repair_interfaces repair;
	/* The directory /proc/sys/net/ipv6/conf of our namespace, or -1. */
	int ipv6_settings;

	/* What decides which standbys a group may hold; see withhold.h and fallback.h. */
	bool forbids_standbys;
	struct pic_hash rp_filters;
	bool has_strict_rp_filter;
	struct firewall_watch firewall;
	struct unread_routes unread;
	struct rules rules;
	bool rules_are_stale;

	/* The directory /proc/sys/net/ipv4 of our namespace, and its nexthop_compat_mode. */
	int ipv4_settings;
	bool is_in_compat_mode;
	bool puts_off_long_writes;

	bool audit_due;
	bool maintenance_due;
	uint64_t maintained_backwalks;
	/* The group at which the maintenance pass in progress continues. */
	struct fib_group *cursor;

	uint64_t quiet_until;
};

static inline struct fib *fib_of(struct pic_plane *plane)
{
	return PIC_CONTAINER(plane, struct fib, plane);
}

/* The functions of its plane, from repair.c and maintain.c. */
void fib_pathlist_reached(struct pic_plane *plane, struct pic_pathlist *pathlist);
struct pic_repair fib_repair(struct pic_plane *plane);
bool fib_maintenance_due(struct pic_plane *plane);
bool fib_maintain(struct pic_plane *plane);

void fib_log(struct fib *fib, int priority, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Logs a warning. Any more in the next ten seconds are logged only as debug messages. */
void fib_warn(struct fib *fib, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
