// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Converts a route or an LSP of zebra's to the chain's paths, or says why we cannot take it. The
 * results go to the caller's memory. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_CONVERT_H
#define PIC_ZEBRA_ROUTES_CONVERT_H

#include "zebra/state/netns.h"
#include "kernel/hop.h"
#include "paths.h"

struct converted {
	enum reason reason;
	/* There is always a path: a route that the chain cannot describe gets one opaque path. */
	struct paths paths;
	/* The channel_tag() of the next hops that the protocol gave. */
	uint32_t primaries;
	struct kernel_route_attrs attrs;
};

void convert_route(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
		   struct converted *route);
/*
 * Adds the next hops of a route that zebra has not selected, as backups for a route with this
 * source address. It takes them as zebra has resolved them, since a recursive backup could make
 * the next hops that resolve through the leaf depend on themselves. The main thread must be
 * waiting.
 */
void convert_next_best(const struct netns *netns, const struct route_entry *entry,
		       const struct pic_prefix *prefix, const struct pic_addr *source,
		       struct paths *paths);
/* Returns false if the chain cannot represent the LSP. */
bool convert_lsp(const struct netns *netns, const struct zebra_dplane_ctx *ctx,
		 struct paths *paths);

/* Returns whether a route's first next hop, active or not, is among a pathlist's next hops. */
bool convert_names_path(const struct zebra_dplane_ctx *ctx, const struct pic_pathlist *pathlist);
/* Returns whether zebra resolved the next hops to exactly these hops, ignoring blackholes. */
bool convert_agrees(const struct nexthop_group *nexthops, const struct hop *hops,
		    unsigned int count);

/* Returns the channel_tag() of a route's next hops, active or not. */
uint32_t convert_tag(const struct nexthop_group *nexthops);
/* Returns the kernel's number for a protocol whose routes we take, and 0 for any other. */
uint8_t convert_protocol(int type);

#endif
