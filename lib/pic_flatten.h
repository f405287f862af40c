// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses the paths in use and flattens them to a forwarding plane's depth (Appendix B). Results
 * go to the caller's memory; their pointers are valid until the chain next changes.
 */
#ifndef PIC_FLATTEN_H
#define PIC_FLATTEN_H

#include "pic_leaf.h"

/* A path of a flattened pathlist. It has no padding. */
struct pic_flat_path {
	/* The leaf at which the walk continues, or NULL if the path ends at "adjacency". */
	struct pic_leaf *parent;
	/* The path's share of the pathlist's traffic. The shares add up to 1. */
	double share;
	/* If the path has a parent, only the gateway is set, to the address that was looked up. */
	struct pic_adjacency adjacency;
	/* Selects from the OutLabel-List of the leaf that uses the pathlist. */
	uint32_t path_index;
	/*
	 * The labels of the levels that flattening removed. They are pushed after the leaf's own.
	 */
	struct pic_labels labels;
};

struct pic_flat {
	unsigned int count;
	bool truncated;
	struct pic_flat_path path[PIC_MAX_PATHS];
};

/*
 * A view describes hypothetical failures, to ask which paths would be used then. A NULL view
 * means the present state, in which a next hop is down if it has a fault.
 */
struct pic_view {
	bool (*is_down)(const struct pic_nexthop *nexthop, const void *arg);
	const void *arg;
	/* A VTEP that is not down counts as up, whether or not the underlay has a route to it. */
	bool ignores_underlay;
};

/* The "is_down" of a view that ignores all faults. */
bool pic_is_never_down(const struct pic_nexthop *nexthop, const void *arg);

enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view);

/*
 * The paths in use are the first non-empty set of: primaries that are up,
 * degraded primaries, backups that are up, degraded backups.
 */
void pic_flatten(struct pic_chain *chain, const struct pic_pathlist *pathlist, unsigned int depth,
		 const struct pic_view *view, struct pic_flat *flat);
/* Collects the adjacencies that one next hop leads to. */
void pic_flatten_nexthop(struct pic_chain *chain, struct pic_nexthop *nexthop,
			 const struct pic_view *view, struct pic_flat *flat);

#endif
