// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads a route of zebra's in the chain's terms, and says why we cannot take it
 * if we cannot. Owner thread; results go to the caller's memory.
 */
#ifndef PIC_ZEBRA_CONVERT_H
#define PIC_ZEBRA_CONVERT_H

#include "domain.h"

/* A pathlist in the making. */
struct paths {
	unsigned int count;
	struct pic_path_spec specs[PIC_MAX_PATHS];
};

struct converted {
	enum reason reason;
	/* Never empty: what cannot be described is one opaque path. */
	struct paths paths;
	/* The channel's tag for the next hops that the protocol gave. */
	uint32_t primaries;
	struct fib_attrs attrs;
};

void convert_route(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
		   struct converted *route);

/* Adds a path, unless its next hop is there already or there is no room. */
void paths_add(struct paths *paths, const struct pic_path_spec *spec);
/* Puts them in the one order that lets equal pathlists be shared. */
void paths_sort(struct paths *paths);
void paths_make_opaque(struct paths *paths, uint8_t source);

/* Whether zebra resolved next hops to just these adjacencies, blackholes aside. */
bool convert_agrees(const struct nexthop_group *nexthops, const struct pic_adjacency *adjacencies,
		    unsigned int count);

#endif
