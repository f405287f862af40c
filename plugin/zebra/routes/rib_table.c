// SPDX-License-Identifier: GPL-2.0-or-later
#include "compat/zebra_api.h"

#include "rib_table.h"

/* Finding our place in a table again takes about as long as visiting a few nodes. */
#define NODES_PER_STEP 32

struct route_table *rib_table_of(const struct netns *netns, uint32_t table, uint8_t family)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(netns->vrf);

	return zvrf ? zebra_router_find_table(zvrf, table, family == PIC_IPV4 ? AFI_IP : AFI_IP6,
					      SAFI_UNICAST)
		    : NULL;
}

bool rib_table_step(struct route_table *table, struct prefix *after,
		    void (*visit)(struct route_node *node, void *arg), void *arg)
{
	struct route_node *node =
		after->family ? route_table_get_next(table, after) : route_top(table);

	for (unsigned int i = 0; node && i < NODES_PER_STEP; i++, node = route_next(node)) {
		visit(node, arg);
		prefix_copy(after, &node->p);
	}
	if (!node)
		return false;
	route_unlock_node(node);
	return true;
}
