// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads a route or an LSP of zebra's in the chain's terms, and says why we cannot
 * take it if we cannot. Owner thread; results go to the caller's memory.
 */
#ifndef PIC_ZEBRA_CONVERT_H
#define PIC_ZEBRA_CONVERT_H

#include "domain.h"
#include "linux/hop.h"
#include "paths.h"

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
/* False if the LSP is beyond the chain. */
bool convert_lsp(const struct domain *domain, const struct zebra_dplane_ctx *ctx,
		 struct paths *paths);

/* Whether a route's first next hop, active or not, is among a pathlist's. */
bool convert_names_path(const struct zebra_dplane_ctx *ctx, const struct pic_pathlist *pathlist);
/* Whether zebra resolved next hops to just these hops, blackholes aside. */
bool convert_agrees(const struct nexthop_group *nexthops, const struct hop *hops,
		    unsigned int count);

#endif
