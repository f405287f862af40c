// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The interface of the Linux back end, which programs a chain of depth 1 as nexthop objects. The
 * provider uses nothing else of it. The back end runs on the thread that owns the chain, needs
 * CAP_NET_ADMIN there, and knows nothing of FRR.
 */
#ifndef PIC_LINUX_FIB_H
#define PIC_LINUX_FIB_H

#include <linux/netlink.h>
#include <net/if.h>

#include "kernel/hop.h"
#include "kernel/kernel_route.h"
#include "pic_leaf.h"

/* Groups cost the kernel up to 4 KB each; a real table needs some hundreds. */
#define FIB_MAX_GROUPS 32768

/*
 * The kernel keeps labels in the nexthop, so BGP routes share a group only if they share labels.
 * If one pathlist and table need more groups than this, repairing the groups is no faster than
 * letting zebra rewrite their routes.
 */
#define FIB_MAX_LABEL_SETS 256

struct fib;
struct fib_group;
struct shared_attrs;

/* What the kernel holds for a leaf. The caller stores it. All zeros means no route. */
struct fib_route {
	struct fib_group *group;
	struct shared_attrs *attrs;
};

enum fib_write {
	FIB_WRITE_IF_CHANGED,
	FIB_WRITE_ALWAYS,
	/* Write only if the route has changed and the kernel still has it. */
	FIB_WRITE_EXISTING,
};

enum fib_result {
	/* The route is in the kernel already, or is queued for fib_flush(). */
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
	/* The routes that have a second one in the repair table. */
	size_t repair_routes;
	/* Not 0 while the kernel has lost some routes, or some must move to a new group. */
	size_t stranded;
};

struct fib_config {
	/*
	 * The rtnetlink socket to write on, which is duplicated. It must be
	 * non-blocking, and idle whenever the back end is called.
	 */
	int write_fd;
	void (*log)(int priority, const char *message);

	/* The argument of the callbacks below, which must not call the back end. */
	void *arg;
	/* These two are called before the repair that the change causes. */
	void (*link_changed)(void *arg, const char *name, bool up);
	void (*neighbour_changed)(void *arg, const struct pic_addr *addr, bool answers);
	/* Called for a new address, since the kernel may now accept a route that it refused. */
	void (*address_added)(void *arg);
	/* Called when the chain's repair links have changed. Routes may then need other groups. */
	void (*repair_links_changed)(void *arg);
	/* The same for the routes within a prefix, when a route that zebra does not read has
	 * changed. */
	void (*cover_changed)(void *arg, struct pic_table *table, const struct pic_prefix *prefix);
};

/*
 * Creates the back end as a plane of the chain, in the calling thread's network namespace.
 * Returns NULL and sets errno on failure.
 */
struct fib *fib_new(struct pic_chain *chain, const struct fib_config *config);

enum fib_leave { FIB_LEAVE_NOTHING, FIB_LEAVE_DROP_DEVICE, FIB_LEAVE_ALL };

/* The caller must first have called fib_route_forget() for every route. */
void fib_free(struct fib *fib, enum fib_leave leave);
const struct fib_stats *fib_stats(const struct fib *fib);
/* Whether a nexthop id is that of an object in use by this back end. */
bool fib_owns_id(const struct fib *fib, uint32_t id);
/* Whether a nexthop id belongs to a retained object: one that an earlier run left in the kernel. */
bool fib_retains_id(const struct fib *fib, uint32_t id);
/* Deletes the retained objects, and with them any route that still uses one. */
void fib_delete_retained(struct fib *fib);

/* The descriptor is readable when the kernel has notifications for fib_read_events(). */
int fib_event_fd(const struct fib *fib);
void fib_read_events(struct fib *fib);
/*
 * The kernel announces a link's failure only after it has deleted the link's routes. If it is doing
 * so now, this waits until fib_read_events() can read of the failure.
 */
void fib_await_link_events(struct fib *fib);

/* Call this after a repair. The carrier of the links that are then in use is polled if need be. */
void fib_update_polled_links(struct fib *fib);
/*
 * Looks for neighbours that have failed or returned. The caller runs this after as many
 * milliseconds as the second function returns, unless that is 0, and then repairs.
 */
void fib_probe_neighbours(struct fib *fib);
long fib_neighbours_msec(const struct fib *fib);

/* Reads net.ipv4.nexthop_compat_mode again. */
bool fib_is_in_compat_mode(struct fib *fib);
/*
 * While this is set, a repair in compat mode only deletes members. The caller sets it while it has
 * routes to write, such as the IGP's, and repairs again afterwards.
 */
void fib_put_off_long_writes(struct fib *fib, bool put_off);
struct fib_repair_names {
	unsigned int count;
	char names[PIC_MAX_REPAIR_LINKS][IF_NAMESIZE];
};

enum fib_repair_state {
	FIB_REPAIR_ACTIVE,
	FIB_REPAIR_DISABLED,
	FIB_REPAIR_NO_INTERFACE,
	/* The states from here on are errors. */
	FIB_REPAIR_ENSLAVED,
	FIB_REPAIR_GROUP_TAKEN,
	FIB_REPAIR_RULE_TAKEN,
	FIB_REPAIR_RULE_ORDER,
	FIB_REPAIR_TABLE_TAKEN,
	FIB_REPAIR_REFUSED,
};

/* Names the repair interfaces; see repair_interface.h. Only the default namespace may have any. */
void fib_set_repair_interfaces(struct fib *fib, const struct fib_repair_names *names);
/* Returns the state that an interface would be in if it were named. */
enum fib_repair_state fib_try_repair_interface(struct fib *fib, const char *name);
enum fib_repair_state fib_repair_interface_state(const struct fib *fib, unsigned int index);
const char *fib_repair_state_str(enum fib_repair_state state);

/* Sets whether repairs rewrite MPLS routes. Initially they do. */
void fib_repair_lsps(struct fib *fib, bool allow);
/* Sets whether groups may hold paths that are not in use. Initially they may. */
void fib_allow_standbys(struct fib *fib, bool allow);
/* Tells the back end that a route which others may fall back on has changed. */
void fib_covering_route_changed(struct fib *fib);

/*
 * Points the kernel's route for a leaf at its group. After fib_flush(), *error
 * is 0 or the kernel's errno; on an error the caller must forget the route.
 */
enum fib_result fib_route_write(struct fib *fib, struct pic_table *table,
				const struct pic_leaf *leaf, struct fib_route *route,
				const struct kernel_route_attrs *attrs, enum fib_write mode,
				int *error);
/* Queues a route message that someone else encoded, as an atomic replace. */
void fib_route_write_message(struct fib *fib, const struct nlmsghdr *message, int *error);
void fib_flush(struct fib *fib);
/* Call this when the last flush has given a route of fib_route_write() an error. */
void fib_note_refused_route(struct fib *fib);
/* Says whether some routes are not ours because the kernel has refused them or their groups. */
void fib_set_has_refused_routes(struct fib *fib, bool has_routes);
/* Whether the kernel goes on refusing something, so that a refusal is no passing one. */
bool fib_is_refused(const struct fib *fib);
/* Deletes the kernel's route, if it is ours. The caller then forgets it. */
void fib_route_delete(struct fib *fib, const struct pic_table *table, const struct pic_leaf *leaf,
		      const struct fib_route *route);
/*
 * Forgets a route, as when someone else deletes or replaces it. If a leaf is given, the deletion of
 * its route in the repair table is queued; nothing else is written.
 */
void fib_route_forget(struct fib *fib, struct fib_route *route, const struct pic_leaf *leaf);
/* Whether the kernel has removed the route along with its group or its source address. */
bool fib_route_is_lost(const struct fib_route *route);
/* Whether a leaf has a path that its route could be written with now. */
bool fib_has_path(struct fib *fib, const struct pic_leaf *leaf);
/* Whether the route was written with these attributes, and its source address still exists. */
bool fib_route_has_attrs(const struct fib_route *route, const struct kernel_route_attrs *attrs);
/* Whether the route was written for the paths and labels that the leaf has now. */
bool fib_route_follows(const struct fib_route *route, const struct pic_leaf *leaf);
const struct kernel_route_attrs *fib_route_attrs(const struct fib_route *route);

#endif
