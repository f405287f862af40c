// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps our copies of zebra's VRFs, and our data for each table of a chain. A VRF device shares the
 * default VRF's namespace and chain, so that its routes can resolve there.
 *
 * VRFs are added and removed only while the main thread waits, so the main thread may read them
 * too. Everything else is for the dataplane thread only.
 */
#ifndef PIC_ZEBRA_STATE_VRFS_H
#define PIC_ZEBRA_STATE_VRFS_H

#include "netns.h"

struct vrf_copy {
	struct pic_hash_node node;
	TAILQ_ENTRY(vrf_copy) entry;
	vrf_id_t id;
	char name[VRF_NAMSIZ + 1];
	struct netns *netns;
	/* The table in which the VRF's next hops resolve. */
	struct pic_table *table;
	/*
	 * A hash of the names of the route maps that zebra applies to the VRF's BGP routes, or 0 if
	 * there are none.
	 */
	uint32_t route_maps;
};

/* Our data for one table of a namespace's chain. */
struct table_data {
	/* The VRF whose routes the table last took. */
	vrf_id_t vrf;
	size_t routes[PIC_FAMILIES][REASONS];
};

extern TAILQ_HEAD(vrf_copy_list, vrf_copy) vrf_copies;

#define FOR_EACH_VRF(vrf) TAILQ_FOREACH (vrf, &vrf_copies, entry)

void vrfs_add(struct netns *netns, const struct zebra_vrf *zvrf);
void vrfs_remove(struct vrf_copy *vrf);
/* Removes a namespace's VRFs, and frees the data of its tables. */
void vrfs_free(struct netns *netns);

struct vrf_copy *vrfs_find(vrf_id_t id);
/* Like vrfs_find(), but also returns NULL if we take no routes in the VRF's namespace. */
struct vrf_copy *vrfs_find_served(vrf_id_t id);
/* Returns the VRF with the lowest ID that is at least "id", among those whose routes we take. */
const struct vrf_copy *vrfs_served_from(vrf_id_t id);
/* Returns the VRF whose own table this is, or NULL. */
struct vrf_copy *vrfs_find_by_table(const struct netns *netns, uint32_t table);

/* Returns a table's data, which is allocated on first use. */
struct table_data *table_data(struct pic_table *table);
/* Counts a VRF's routes of one family and reason, in all its tables. */
size_t vrfs_count(const struct vrf_copy *vrf, uint8_t family, enum reason reason);

#endif
