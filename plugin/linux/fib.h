// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Linux back end: programs a chain of depth 1 as nexthop objects. This is
 * all that the provider uses of it. It runs on the thread that owns the chain,
 * needs CAP_NET_ADMIN there, and knows nothing of FRR.
 */
#ifndef PIC_LINUX_FIB_H
#define PIC_LINUX_FIB_H

#include <linux/netlink.h>

#include "hop.h"
#include "pic_leaf.h"

/* Groups cost the kernel up to 4 KB each; a real table needs some hundreds. */
#define FIB_MAX_GROUPS 32768

/*
 * The kernel keeps labels in the nexthop, so BGP routes share a group only if they
 * share labels. More groups than this for one pathlist and table share too little
 * to be repaired faster than zebra would rewrite their routes.
 */
#define FIB_MAX_LABEL_SETS 256

struct fib;
struct fib_group;
struct shared_attrs;

/* What a route carries besides its next hops. It has no padding. */
struct fib_attrs {
	uint32_t mtu;
	struct pic_addr source;
	uint8_t protocol;
	uint8_t zero[2];
};

/* What the kernel holds for a leaf. The caller stores it; zeroed is nothing. */
struct fib_route {
	struct fib_group *group;
	struct shared_attrs *attrs;
};

enum fib_write {
	FIB_WRITE_IF_CHANGED,
	FIB_WRITE_ALWAYS,
	/* If changed, and only over a route that the kernel still has. */
	FIB_WRITE_EXISTING,
};

enum fib_result {
	/* In the kernel already, or queued for fib_flush(). */
	FIB_OK,
	FIB_NO_PATH,
	FIB_LIMIT,
	FIB_UNSHARED,
	FIB_REFUSED,
};

struct fib_stats {
	uint64_t route_writes;
	uint64_t nexthop_writes;
	uint64_t errors;
	uint64_t repairs;
	uint64_t repair_writes;

	size_t groups;
	size_t members;
	size_t label_leaves;
	/* Not 0 while routes are lost, or in a group of the wrong shape. */
	size_t stranded;
};

struct fib_config {
	/*
	 * The rtnetlink socket to write on, which is duplicated. It must be
	 * non-blocking, and idle whenever the back end is called.
	 */
	int write_fd;
	void (*log)(int priority, const char *message);

	/* These must not call the back end. */
	void *arg;
	/* Called before the repair that the change causes. */
	void (*link_changed)(void *arg, uint32_t ifindex, const char *name, bool up);
	/* The kernel may now accept a route that it refused. */
	void (*address_added)(void *arg);
};

/* Becomes a plane of the chain, in the calling thread's namespace. NULL, with errno, on failure. */
struct fib *fib_new(struct pic_chain *chain, const struct fib_config *config);

enum fib_leave { FIB_LEAVE_NOTHING, FIB_LEAVE_DROP_DEVICE, FIB_LEAVE_ALL };

/* All routes must have been forgotten. */
void fib_free(struct fib *fib, enum fib_leave leave);
const struct fib_stats *fib_stats(const struct fib *fib);
/* Whether a nexthop id is that of an object in use by this back end. */
bool fib_owns_id(const struct fib *fib, uint32_t id);
/* Whether it is that of an object which an earlier run left in the kernel. */
bool fib_retains_id(const struct fib *fib, uint32_t id);
/* Deletes those objects, and with them any route that still uses one. */
void fib_delete_retained(struct fib *fib);

/* Readable when the kernel has news; fib_read_events() then acts on it. */
int fib_event_fd(const struct fib *fib);
void fib_read_events(struct fib *fib);

/* Whether repairs rewrite MPLS routes, as they do at first. */
void fib_repair_lsps(struct fib *fib, bool allow);
/* A route that others may fall back on has changed. */
void fib_cover_changed(struct fib *fib);

/*
 * Points the kernel's route for a leaf at its group. After fib_flush(), *error
 * is 0 or the kernel's errno; on an error the caller must forget the route.
 */
enum fib_result fib_route_write(struct fib *fib, struct pic_table *table,
				const struct pic_leaf *leaf, struct fib_route *route,
				const struct fib_attrs *attrs, enum fib_write mode, int *error);
/* Queues a route message that someone else encoded, as an atomic replace. */
void fib_route_write_message(struct fib *fib, const struct nlmsghdr *message, int *error);
void fib_flush(struct fib *fib);
/* Deletes the kernel's route, if it is ours. The caller then forgets it. */
void fib_route_delete(struct fib *fib, const struct pic_table *table, const struct pic_leaf *leaf,
		      const struct fib_route *route);
/* Someone else deletes or replaces the route. */
void fib_route_forget(struct fib *fib, struct fib_route *route);
/* The kernel has removed the route along with its group or its source address. */
bool fib_route_is_lost(const struct fib_route *route);
/* Whether a leaf has a path that its route could be written with now. */
bool fib_has_path(struct fib *fib, const struct pic_leaf *leaf);
/* Whether it was written for the paths and labels that the leaf has now. */
bool fib_route_follows(const struct fib_route *route, const struct pic_leaf *leaf);
const struct fib_attrs *fib_route_attrs(const struct fib_route *route);

#endif
