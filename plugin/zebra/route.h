// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A route as zebra last gave it: the data of a leaf, which the chain owns. This
 * is where leaves are made, changed and deleted. Owner thread only.
 */
#ifndef PIC_ZEBRA_ROUTE_H
#define PIC_ZEBRA_ROUTE_H

#include "convert.h"

/* Ten times what a table from hundreds of peers needs. */
#define ROUTE_MAX_PATHLISTS 65536

struct route {
	struct fib_route fib;
	/* What bgpd last offered, perhaps no backup; NULL if it has no path. See backup.h. */
	struct offer *offer;
	uint32_t primaries;
	uint8_t reason;
	/* One of zebra's ZEBRA_ROUTE_ numbers. */
	uint8_t type;
	uint8_t offer_generation;
	/* A sweep is to ask zebra for it; has asked. */
	bool is_wanted : 1;
	bool is_asked : 1;
	bool has_mtu : 1;
	/* See linger.h. */
	bool may_linger : 1;
	/* Scratch of a verification. */
	bool is_in_kernel : 1;
	bool is_in_rib : 1;
};

/* A leaf and where it is. */
struct place {
	struct domain *domain;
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

/* Makes the leaf say what the context does. Writes nothing to the kernel. */
void route_update(struct place place, const struct zebra_dplane_ctx *ctx, struct fib_attrs *attrs);
/* zebra has no such route any more. The leaf may be freed. */
void route_remove(struct place place);
/* Frees a leaf that holds neither a route nor an offer. */
void route_release(struct place place);
/* False, and no change, if that would make too many pathlists. */
bool route_set_paths(struct place place, struct paths *paths);
/* The route is no longer ours to write. */
void route_pass(struct place place, enum reason reason);
void route_pass_for(struct place place, enum fib_result result);
bool routes_have_room(const struct domain *domain);

void route_count_source_specific(struct place place, const struct zebra_dplane_ctx *ctx);
void routes_free(struct domain *domain);

/* Walks the IP leaves, as pic_cursor_next() does all. */
bool routes_next(struct domain *domain, struct pic_cursor *cursor, struct place *place);

#endif
