// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Manages groups, which are the kernel's form of a pathlist and are what routes point at. The
 * back end owns them, and frees one in maintenance once its last route has left.
 */
#ifndef PIC_LINUX_GROUP_H
#define PIC_LINUX_GROUP_H

#include "layout.h"

/* What decides where a leaf's packets go. */
struct routing {
	struct pic_pathlist *pathlist;
	struct pic_outlabel_list *outlabels;
};

static inline struct routing routing_of(const struct pic_leaf *leaf)
{
	return (struct routing){leaf->pathlist, leaf->outlabels};
}

/*
 * Routes with equal keys share a group. Some routes must outlive the loss of their last link (see
 * covering_route.h). Their traffic then has to go where the covering route would take it, so
 * routes with different covering routes are in different groups. In all other groups "covering"
 * is empty, and "anchor" has only its family set.
 */
struct group_key {
	struct routing own;
	/* The nearest covering BGP route that could help, if there is one before the anchor. */
	struct routing covering;
	struct pic_table *table;
	/*
	 * The nearest covering route that is no ordinary BGP route, or the default route. It is
	 * named by prefix, so that no route has to move when the IGP changes its paths.
	 */
	struct pic_prefix anchor;
	/*
	 * The source address of its routes, if they are IPv6 routes and have one. The kernel caches
	 * one IPv6 route in each nexthop, and takes that route's source address for all the others.
	 */
	struct pic_addr source;
	/* Further routes lie between "covering" and the anchor, so we cannot tell what comes next.
	 */
	bool ends_at_covering;
	/* The nearest covering route also serves while the link is up; see covering_route.h. */
	bool has_covering_backup;
	/* The group's routes are in the repair table too; see repair_table.h. */
	bool has_repair;
	bool falls_back;
};

/* A member of the group as the kernel has it. */
struct slot {
	struct member *member;
	uint16_t weight;
	bool standby;
	/* During a repair: the layout sends traffic to this member's adjacency. */
	bool wanted;
	/* During a repair: the layout has the member's "successor" in its place. */
	bool redirects;
	/* During an audit: the kernel's group has this member. */
	bool seen;
};

struct fib_group {
	struct object object;
	struct pic_hash_node node;
	struct group_key key;
	TAILQ_ENTRY(fib_group) entry;
	/* The next group of the same pathlist. The pathlist's "data" points at the first. */
	struct fib_group *sibling;
	SLIST_ENTRY(fib_group) dirty_entry;
	bool is_dirty;
	/* Its traffic has moved since the last repair was reported. */
	bool moved;

	size_t routes;
	/* Its repair group, if the key asks for one; and for a repair group, how many have it. */
	struct fib_group *repair;
	unsigned int holders;
	/* 0 in a plain group, which has no standby but the drop device. */
	unsigned int buckets;
	struct slot *slots;
	unsigned int count;
	/* When it was last laid out, a covering route served as its backup. */
	bool is_covered;
	/* Another program has changed the group, so "slots" cannot be trusted. */
	bool damaged;
	/* The group takes no new routes, and those that it has must move to a new group. */
	bool retired;
};

struct fib_group *group_find(const struct fib *fib, const struct group_key *key);
/* Finds or creates the group for a leaf. */
enum fib_result group_get(struct fib *fib, struct pic_table *table, const struct pic_leaf *leaf,
			  const struct kernel_route_attrs *attrs, struct fib_group **found);
void group_hold(struct fib *fib, struct fib_group *group);
void group_release(struct fib *fib, struct fib_group *group);
void group_free(struct fib *fib, struct fib_group *group);

/* Makes the kernel's group match the chain, if it does not. */
void group_update(struct fib *fib, struct fib_group *group);
/*
 * Deletes the group, and so its routes, if it has no path of its own left and nothing to fall
 * back on that we can imitate. The kernel then finds the right route, as on a stock router.
 */
void group_delete_if_pathless(struct fib *fib, struct fib_group *group);
/* Drops the slots whose members are gone. Returns whether there were any. */
bool group_prune(struct fib_group *group);
/* Has the group's routes move to a new one. */
void group_retire(struct fib *fib, struct fib_group *group);
/* Records that the kernel has removed the group, and its routes with it. */
void group_lose(struct fib *fib, struct fib_group *group);
/* Makes the next repair look at the group. */
void group_mark_dirty(struct fib *fib, struct fib_group *group);

bool group_wants_standby(const struct fib_group *group);
bool group_holds_own_path(const struct fib_group *group);
/* Whether a slot carries traffic: standbys do once no primary is left. */
bool group_slot_is_active(const struct fib_group *group, const struct slot *slot);

#endif
