// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the routes that would lose their traffic although the chain has a second path for them,
 * because the failure would not show in the chain. The reports call these functions, on the
 * dataplane thread while the main thread waits.
 */
#ifndef PIC_ZEBRA_CLI_BLIND_SPOT_H
#define PIC_ZEBRA_CLI_BLIND_SPOT_H

#include "compat/zebra_api.h"

#include "pic_flatten.h"

enum blind_spot {
	BLIND_SPOT_NONE,
	/* A shorter route would resolve the next hop, and "pic resolve host-only" is not set. */
	BLIND_SPOT_NEEDS_HOST_ONLY,
	/* A shorter route would resolve the next hop, and that setting cannot help. */
	BLIND_SPOT_STAYS_RESOLVED,

};

/*
 * Returns the blind spot of the next hop of a route in this table, or BLIND_SPOT_NONE if the
 * withdrawal of the route to that next hop would cause a repair.
 */
enum blind_spot blind_spot_of_resolution(const struct pic_table *table, struct pic_chain *chain,
					 const struct pic_nexthop *nexthop);
/* Whether a next hop is a VTEP whose packets the FDB sends to another, which is then returned. */
bool blind_spot_diverts(const struct pic_nexthop *nexthop, struct pic_addr *receiver);
/* Whether one of these paths has its packets sent to another VTEP, which is down in the view. */
bool blind_spot_diverts_to_failure(struct pic_chain *chain, const struct pic_pathlist *pathlist,
				   const struct pic_flat *flat, const struct pic_view *view);

#endif
