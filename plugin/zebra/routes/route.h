// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Creates, changes and deletes the leaves for zebra's routes. Each leaf's data is a struct route,
 * which describes the route as zebra last sent it. The chain owns both. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_ROUTE_H
#define PIC_ZEBRA_ROUTES_ROUTE_H

#include "convert.h"

/* This is ten times what a table from hundreds of peers needs. */
#define ROUTE_MAX_PATHLISTS 65536

struct route {
	struct fib_route fib;
	/*
	 * The backup set that bgpd last sent, which may be empty. It is NULL if bgpd has no path
	 * for the prefix. See backup.h.
	 */
	struct backup_set *backup_set;
	uint32_t primaries;
	/* One of zebra's ZEBRA_ROUTE_ numbers. */
	uint8_t type;
	uint8_t backup_set_generation;
	uint8_t reason : 5;
	/* The epoch in which a BGP route's delete was deferred. */
	uint8_t deferral_epoch : 3;
	/* A rescan must ask zebra to resend the route ("is_wanted"), or has asked ("is_asked"). */
	bool is_wanted : 1;
	bool is_asked : 1;
	bool has_mtu : 1;
	/* zebra's delete of the route is, or may be, deferred. See deferred_delete.h. */
	bool may_defer_delete : 1;
	/*
	 * "awaits_policy" means that the backup set is not in force yet, and "is_contested" that
	 * another protocol has the prefix too. See policy_review.h.
	 */
	bool awaits_policy : 1;
	bool is_contested : 1;
	/* Verification clears these marks. An update sets them, so that it is no difference. */
	bool is_in_kernel : 1;
	bool is_in_rib : 1;
};

_Static_assert(REASONS <= 1 << 5, "a route has room for its reason");

/* A leaf with its table and namespace. */
struct leaf_ref {
	struct netns *netns;
	struct pic_table *table;
	struct pic_leaf *leaf;
};

static inline struct route *route_of(struct pic_leaf *leaf)
{
	return pic_leaf_data(leaf);
}

static inline const struct pic_leaf *leaf_of(const struct route *route)
{
	return (const struct pic_leaf *)route - 1;
}

/* These are called before a leaf gets its first pathlist, and before it loses its last. */
struct route_observer {
	void (*route_comes)(struct leaf_ref ref);
	void (*route_goes)(struct leaf_ref ref);
};

/* The main thread must call this once, before the dataplane thread starts. */
void routes_set_observer(const struct route_observer *observer);

/* Brings the leaf up to date with a context. It writes nothing to the kernel. */
void route_update(struct leaf_ref ref, const struct zebra_dplane_ctx *ctx,
		  struct kernel_route_attrs *attrs);
/* Removes a route that zebra no longer has. The leaf may be freed. */
void route_remove(struct leaf_ref ref);
/* Frees the leaf if it holds neither a route nor a backup set. */
void route_release(struct leaf_ref ref);
/* Sets the leaf's paths. Returns false, with no change, if that would make too many pathlists. */
bool route_set_paths(struct leaf_ref ref, struct paths *paths);
/*
 * Sets some bits of enum pic_trait, and moves the routes that depend on them to other groups. The
 * caller then calls rewrite_flush().
 */
void route_set_traits(struct leaf_ref ref, uint8_t mask, uint8_t traits);
/* These two record that zebra's own kernel code writes the route from now on, and why. */
void route_pass(struct leaf_ref ref, enum reason reason);
void route_pass_for(struct leaf_ref ref, enum fib_result result);
bool routes_have_room(const struct netns *netns);

void route_count_source_specific(struct leaf_ref ref, const struct zebra_dplane_ctx *ctx);
void routes_free(struct netns *netns);

/* Like pic_cursor_next(), but skips label leaves. */
bool routes_next(struct netns *netns, struct pic_cursor *cursor, struct leaf_ref *ref);

#endif
