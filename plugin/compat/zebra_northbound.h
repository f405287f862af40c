// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps zebra from aborting in its own walk over the RIB's operational data. Main thread only, once
 * the YANG modules are loaded.
 */
#ifndef PIC_COMPAT_ZEBRA_NORTHBOUND_H
#define PIC_COMPAT_ZEBRA_NORTHBOUND_H

#include "compat/zebra_api.h"

#if PIC_FRR_VERSION >= 1000 && PIC_FRR_VERSION < 1008
#include "lib/northbound.h"

/* The node is returned locked, because the walk's next step unlocks it. */
static inline const void *compat_route_lookup_next(struct nb_cb_lookup_entry_args *args)
{
	const struct zebra_router_table *table = args->parent_list_entry;
	struct prefix prefix;

	yang_str2prefix(args->keys->key[0], &prefix);
	return route_table_get_next(table->table, &prefix);
}

/*
 * When the walk resumes after a pause, zebra unlocks one route's node twice, and aborts when that
 * route is deleted. Since FRR 10.5 zebra starts such a walk by itself at startup, so it can abort
 * while it takes over the routes of its last run. FRR's commit f98b50784a mends this for 10.8.
 */
static inline void compat_mend_rib_walk(void)
{
	struct nb_node *routes = nb_node_find("/frr-vrf:lib/vrf/frr-zebra:zebra/ribs/rib/route");

	if (routes)
		routes->cbs.lookup_next = compat_route_lookup_next;
}
#else
static inline void compat_mend_rib_walk(void)
{
}
#endif

#endif
