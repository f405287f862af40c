// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the back end's state, and the kernel's, for the operator's commands. Results go to the
 * caller's memory. Call these functions on the back end's thread.
 */
#ifndef PIC_LINUX_INSPECT_H
#define PIC_LINUX_INSPECT_H

#include "fib.h"
#include "pic_flatten.h"

struct fib_member_info {
	uint32_t id;
	struct hop hop;
	unsigned int weight;
	/* It carries traffic now. */
	bool active;
	/* The member is not a path of the pathlist, but a covering route's or the drop device. */
	bool fallback;
	/* It is the drop device. */
	bool drops;
};

struct fib_group_info {
	/* 0 if the kernel has lost the group. */
	uint32_t id;
	uint8_t family;
	size_t routes;
	unsigned int buckets;
	unsigned int count;
	struct fib_member_info members[PIC_MAX_PATHS];
};

/* Returns the next group of a pathlist, or the first if "group" is NULL. */
const struct fib_group *fib_group_next(const struct pic_pathlist *pathlist,
				       const struct fib_group *group);
struct pic_table *fib_group_table(const struct fib_group *group);
/* Whether the group belongs to the repair table. */
bool fib_group_is_for_repair(const struct fib_group *group);
void fib_group_describe(const struct fib_group *group, struct fib_group_info *info);

/* Returns a sentence for each thing that the kernel goes on refusing, and NULL after the last. */
const char *fib_refusal(const struct fib *fib, unsigned int index);
#define FIB_MAX_CHECKS 4
/* Names the reverse-path checks for which a family's standbys are withheld, and counts them. */
unsigned int fib_reverse_path_checks(const struct fib *fib, uint8_t family,
				     const char *names[FIB_MAX_CHECKS]);
/* Returns the links whose carrier is polled. */
const uint32_t *fib_polled_links(struct fib *fib, unsigned int *count);

/*
 * Finds the covering route that a repair would send a group's traffic along, if the group had no
 * path of its own left. Returns its pathlist and fills in its paths in the view, or returns NULL.
 */
const struct pic_pathlist *fib_group_covering_backup(const struct fib *fib,
						     const struct fib_group *group,
						     const struct pic_view *view,
						     struct pic_flat *flat);

/* Whether a covering route leads to another neighbour, be it a safe backup or not. */
bool fib_group_is_covered_elsewhere(const struct fib_group *group);

enum fib_finding {
	FIB_NEXTHOP_MISSING,
	FIB_NEXTHOP_CHANGED,
	FIB_NEXTHOP_LEAKED,
};

typedef void fib_finding_fn(enum fib_finding finding, uint32_t id, void *arg);

/* Compares the nexthop objects with the kernel's and mends them. Returns 0 or an errno. */
int fib_check_nexthops(struct fib *fib, fib_finding_fn *found, void *arg);

/* Whether the kernel has a neighbour entry for the address, with this MAC address. */
bool fib_has_neighbour(struct fib *fib, uint32_t ifindex, const struct pic_addr *addr,
		       const uint8_t *mac);

typedef void fib_route_fn(const struct kernel_route *route, void *arg);

/*
 * Reads the kernel's routes, some hundreds in each call. The caller must call again as long as it
 * returns EINPROGRESS. The last call returns 0 or an errno.
 */
int fib_read_routes(struct fib *fib, fib_route_fn *found, void *arg);
bool fib_route_matches(const struct fib_route *route, const struct kernel_route *found);
/* Whether a route of the repair table is the one that belongs to a route of the main table. */
bool fib_repair_route_matches(const struct fib_route *route, const struct kernel_route *found);
/* Has a rescan write the whole repair table again. */
void fib_rewrite_repair_table(struct fib *fib);
void fib_delete_route(struct fib *fib, const struct kernel_route *found);

#endif
