// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds zebra's own tables and walks them in steps. Call these on the main thread, or on the
 * dataplane thread while the main thread waits.
 */
#ifndef PIC_ZEBRA_ROUTES_RIB_TABLE_H
#define PIC_ZEBRA_ROUTES_RIB_TABLE_H

#include "zebra/state/netns.h"

/* Returns the table of zebra's RIB that corresponds to a table of the chain, or NULL. */
struct route_table *rib_table_of(const struct netns *netns, uint32_t table, uint8_t family);

/*
 * Visits the few nodes that follow the prefix "after", which has no family at the start of a table,
 * and advances it. Returns whether more nodes remain. zebra may change the table between steps.
 */
bool rib_table_step(struct route_table *table, struct prefix *after,
		    void (*visit)(struct route_node *node, void *arg), void *arg);

#endif
