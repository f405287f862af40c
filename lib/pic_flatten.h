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
	/* The causes that put all these paths in doubt, if no better one was to be had. */
	uint32_t doubts;
	struct pic_flat_path path[PIC_MAX_PATHS];
};

/*
 * A view describes hypothetical failures, to ask which paths would be used then. It gives the
 * causes of each next hop's faults. A NULL view means the present state.
 */
struct pic_view {
	uint32_t (*faults_of)(const struct pic_nexthop *nexthop, const void *arg);
	const void *arg;
	/* A VTEP that is not down counts as up, whether or not the underlay has a route to it. */
	bool ignores_underlay;
};

/* The "faults_of" of a view that ignores all faults. */
uint32_t pic_no_faults(const struct pic_nexthop *nexthop, const void *arg);

/* A next hop that seems not to answer is down, although it may be in use for want of a better. */
enum pic_state pic_nexthop_state(struct pic_chain *chain, struct pic_nexthop *nexthop,
				 const struct pic_view *view);

/*
 * The paths in use are the first non-empty set of: primaries that are up,
 * degraded primaries, backups that are up, degraded backups. If all of that set are in doubt, the
 * first paths that deliver by themselves take its place.
 */
void pic_flatten(struct pic_chain *chain, const struct pic_pathlist *pathlist, unsigned int depth,
		 const struct pic_view *view, struct pic_flat *flat);
/* Collects the adjacencies that one next hop leads to. */
void pic_flatten_nexthop(struct pic_chain *chain, struct pic_nexthop *nexthop,
			 const struct pic_view *view, struct pic_flat *flat);

#endif
