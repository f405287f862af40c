// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chooses the paths in use and flattens them to a forwarding plane's depth
 * (Appendix B). Results go to the caller's memory; their pointers hold until
 * the chain next changes.
 */
#ifndef PIC_FLATTEN_H
#define PIC_FLATTEN_H

#include "pic_leaf.h"

/* A path of a flattened pathlist. It has no padding. */
struct pic_flat_path {
	/* The leaf to go on with, or NULL if the path ends at "adjacency". */
	struct pic_leaf *parent;
	/* Its part of the pathlist's traffic; the parts add up to 1. */
	double share;
	/* With a parent only the gateway is set: the address looked up. */
	struct pic_adjacency adjacency;
	/* Selects from the OutLabel-List of the leaf that uses the pathlist. */
	uint32_t path_index;
	/* The labels of the levels folded in, pushed after that leaf's. */
	struct pic_labels labels;
};

struct pic_flat {
	unsigned int count;
	bool truncated;
	struct pic_flat_path path[PIC_MAX_PATHS];
};

/*
 * Supposes other failures than the present ones, to ask what would be used
 * then. A NULL view is the present: a next hop is down if it has a fault.
 */
struct pic_view {
	bool (*is_down)(const struct pic_nexthop *nexthop, const void *arg);
	const void *arg;
};

enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view);

/*
 * The paths in use are the first non-empty set of: primaries that are up,
 * degraded primaries, backups that are up, degraded backups.
 */
void pic_flatten(struct pic_chain *chain, const struct pic_pathlist *pathlist, unsigned int depth,
		 const struct pic_view *view, struct pic_flat *flat);
/* The adjacencies that one next hop leads to. */
void pic_flatten_nexthop(struct pic_chain *chain, struct pic_nexthop *nexthop,
			 const struct pic_view *view, struct pic_flat *flat);

#endif
