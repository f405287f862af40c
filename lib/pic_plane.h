// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The interface that a forwarding back end implements. Each back end owns its pic_plane, is
 * called on the chain's thread, and must not change the chain's leaves.
 */
#ifndef PIC_PLANE_H
#define PIC_PLANE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How long a slice of other work may delay a repair, not counting one kernel write. */
#define PIC_SLICE_USEC 1000

struct pic_chain;
struct pic_leaf;
struct pic_pathlist;
struct pic_table;

/*
 * A chain has at most one plane of each kind. They are repaired in this order, the quicker first.
 */
enum pic_plane_kind { PIC_HIERARCHICAL, PIC_FLAT, PIC_PLANE_KINDS };

struct pic_repair {
	/* The routes whose traffic moved. */
	size_t routes;
	uint32_t writes;
	uint32_t usec;
};

struct pic_plane {
	const char *name;
	/*
	 * Optional. Called when a leaf's paths or labels have changed or gone, or when
	 * pic_leaf_forward() has changed it.
	 */
	void (*leaf_changed)(struct pic_plane *plane, struct pic_table *table,
			     struct pic_leaf *leaf);
	/*
	 * Called when a backwalk reaches a pathlist. The plane only notes it for the next repair.
	 */
	void (*pathlist_reached)(struct pic_plane *plane, struct pic_pathlist *pathlist);
	/* Optional. */
	void (*pathlist_freed)(struct pic_plane *plane, struct pic_pathlist *pathlist);
	/* Stops the packet loss, with no work per prefix. */
	struct pic_repair (*repair)(struct pic_plane *plane);
	/*
	 * Maintenance is the work that can wait. maintain() does one slice of it, and returns
	 * whether more remains.
	 */
	bool (*maintenance_due)(struct pic_plane *plane);
	bool (*maintain)(struct pic_plane *plane);
};

/* Carries the chain's changes to every plane, and reports each repair that moved traffic. */
void pic_planes_repair(struct pic_chain *chain);
bool pic_planes_need_maintenance(struct pic_chain *chain);
bool pic_planes_maintain(struct pic_chain *chain);

/* Only lib calls these, to notify the planes. */
void pic_planes_tell_leaf(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf);
void pic_planes_tell_reached(struct pic_chain *chain, struct pic_pathlist *pathlist);
void pic_planes_tell_freed(struct pic_chain *chain, struct pic_pathlist *pathlist);

#endif
