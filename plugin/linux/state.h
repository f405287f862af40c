// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of one back end, shared by the files of this directory only.
 */
#ifndef PIC_LINUX_STATE_H
#define PIC_LINUX_STATE_H

#include <syslog.h>

#include "clock.h"
#include "inspect.h"
#include "netlink.h"
#include "pic_memory.h"

struct fib {
	struct pic_plane plane;
	struct pic_chain *chain;
	struct fib_config config;
	struct fib_stats stats;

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
	TAILQ_HEAD(, fib_group) groups;
	/* The groups that the next repair looks at. */
	SLIST_HEAD(, fib_group) suspects;
	/* How many groups differ by their labels alone; see group.c. */
	struct pic_hash label_sets;

	struct pic_hash lsp_sets;
	LIST_HEAD(, lsp_set) suspect_lsps;
	bool leaves_lsps_alone;

	struct pic_hash attrs_index;
	LIST_HEAD(, shared_attrs) attrs;
	LIST_HEAD(, down_link) down_links;
	/* 0 until the drop device is known to be up. */
	uint32_t drop_ifindex;

	bool audit_due;
	bool maintenance_due;
	uint64_t maintained_backwalks;
	/* Where the maintenance pass in progress goes on. */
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
/* A warning that a storm cannot repeat more than once in a while. */
void fib_warn(struct fib *fib, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
