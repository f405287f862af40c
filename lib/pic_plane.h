// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a chain and its owner ask of a forwarding back end. Each back end owns its
 * pic_plane, and is called on the chain's thread. None may change the chain's leaves.
 */
#ifndef PIC_PLANE_H
#define PIC_PLANE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* How long a slice of other work may keep a repair waiting, one kernel write aside. */
#define PIC_SLICE_USEC 1000

struct pic_chain;
struct pic_leaf;
struct pic_pathlist;
struct pic_table;

/* A chain has at most one of each. They are repaired in this order, the quicker first. */
enum pic_plane_kind { PIC_HIERARCHICAL, PIC_FLAT, PIC_PLANE_KINDS };

struct pic_repair {
	/* The routes whose traffic moved. */
	size_t routes;
	uint32_t writes;
	uint32_t usec;
};

struct pic_plane {
	const char *name;
	/* A leaf has other paths or labels, or none; or pic_leaf_forward() changed it. Optional. */
	void (*leaf_changed)(struct pic_plane *plane, struct pic_table *table,
			     struct pic_leaf *leaf);
	/* A backwalk has reached it. This only takes note. */
	void (*pathlist_reached)(struct pic_plane *plane, struct pic_pathlist *pathlist);
	/* Optional. */
	void (*pathlist_freed)(struct pic_plane *plane, struct pic_pathlist *pathlist);
	/* Stops the loss, with no work per prefix. */
	struct pic_repair (*repair)(struct pic_plane *plane);
	/* The work that can wait. One call does a slice, and says if more remain. */
	bool (*maintenance_due)(struct pic_plane *plane);
	bool (*maintain)(struct pic_plane *plane);
};

/* Carries the chain's changes to every plane, and reports each repair that moved traffic. */
void pic_planes_repair(struct pic_chain *chain);
bool pic_planes_need_maintenance(struct pic_chain *chain);
bool pic_planes_maintain(struct pic_chain *chain);

/* For the rest of lib. */
void pic_planes_tell_leaf(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf);
void pic_planes_tell_reached(struct pic_chain *chain, struct pic_pathlist *pathlist);
void pic_planes_tell_freed(struct pic_chain *chain, struct pic_pathlist *pathlist);

#endif
