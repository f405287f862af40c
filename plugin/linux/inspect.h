// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the back end's state, and the kernel's, for the operator's commands.
 * Results go to the caller's memory. Same thread as the rest of the back end.
 */
#ifndef PIC_LINUX_INSPECT_H
#define PIC_LINUX_INSPECT_H

#include "fib.h"

struct fib_member_info {
	uint32_t id;
	struct hop hop;
	unsigned int weight;
	/* It carries traffic now. */
	bool active;
	/* It is none of the pathlist's own: a covering route's, or the drop device. */
	bool fallback;
};

struct fib_group_info {
	/* 0 if the kernel has lost it. */
	uint32_t id;
	uint8_t family;
	size_t routes;
	unsigned int buckets;
	unsigned int count;
	struct fib_member_info members[PIC_MAX_PATHS];
};

/* The groups of a pathlist: the first if "group" is NULL. */
const struct fib_group *fib_group_next(const struct pic_pathlist *pathlist,
				       const struct fib_group *group);
struct pic_table *fib_group_table(const struct fib_group *group);
void fib_group_describe(const struct fib_group *group, struct fib_group_info *info);

enum fib_finding {
	FIB_NEXTHOP_MISSING,
	FIB_NEXTHOP_CHANGED,
	FIB_NEXTHOP_LEAKED,
};

typedef void fib_finding_fn(enum fib_finding finding, uint32_t id, void *arg);

/* Compares the nexthop objects with the kernel's and mends them. 0 or an errno. */
int fib_check_nexthops(struct fib *fib, fib_finding_fn *found, void *arg);

/* A route in the kernel with zebra's metric. */
struct fib_kernel_route {
	uint32_t table;
	struct pic_prefix prefix;
	uint32_t nexthop_id;
	struct fib_attrs attrs;
};

typedef void fib_route_fn(const struct fib_kernel_route *route, void *arg);

/*
 * Reads the kernel's routes, some hundreds a call. Returns EINPROGRESS until it
 * has read them all, and must be called until then; then 0 or an errno.
 */
int fib_read_routes(struct fib *fib, fib_route_fn *found, void *arg);
bool fib_route_matches(const struct fib_route *route, const struct fib_kernel_route *found);
void fib_delete_route(struct fib *fib, const struct fib_kernel_route *found);

#endif
