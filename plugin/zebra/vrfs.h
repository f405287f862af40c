// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's VRFs, and the tables of the chains. A VRF device shares the default
 * VRF's domain, so that its routes can resolve there. VRFs come and go only
 * while the main thread waits, so it may read them too; the rest is the owner's.
 */
#ifndef PIC_ZEBRA_VRFS_H
#define PIC_ZEBRA_VRFS_H

#include "domain.h"

struct mirrored_vrf {
	struct pic_hash_node node;
	TAILQ_ENTRY(mirrored_vrf) entry;
	vrf_id_t id;
	char name[VRF_NAMSIZ + 1];
	struct domain *domain;
	/* Where its next hops resolve. */
	struct pic_table *table;
};

/* The data of a table of a domain's chain. */
struct table_data {
	/* Whose routes it last took. */
	vrf_id_t vrf;
	size_t routes[PIC_FAMILIES][REASONS];
};

extern TAILQ_HEAD(mirrored_vrf_list, mirrored_vrf) mirrored_vrfs;

#define FOR_EACH_VRF(vrf) TAILQ_FOREACH (vrf, &mirrored_vrfs, entry)

void vrfs_add(struct domain *domain, const struct zebra_vrf *zvrf);
void vrfs_remove(struct mirrored_vrf *vrf);
/* Removes a domain's VRFs, and the data of its tables. */
void vrfs_free(struct domain *domain);

struct mirrored_vrf *vrfs_find(vrf_id_t id);
/* NULL also if its domain takes no routes. */
struct mirrored_vrf *vrfs_find_served(vrf_id_t id);
/* The VRF whose own table this is, or NULL. */
struct mirrored_vrf *vrfs_find_by_table(const struct domain *domain, uint32_t table);

/* Makes it on first use. */
struct table_data *table_data(struct pic_table *table);
/* The routes of a VRF, in all its tables. */
size_t vrfs_count(const struct mirrored_vrf *vrf, uint8_t family, enum reason reason);

#endif
