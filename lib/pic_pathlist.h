// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Pathlists: the arrays of paths that leaves share. A pathlist's paths never
 * change, only their state does, so a path's position is its path-index for
 * good. The chain owns them; leaves and back ends count as references.
 */
#ifndef PIC_PATHLIST_H
#define PIC_PATHLIST_H

#include "pic_nexthop.h"
#include "pic_plane.h"

/* A second rank serves if the first fails too, before the protocol has caught up. */
#define PIC_BACKUP_RANKS 2

/* What tells one pathlist from another: never what its paths resolve to. */
struct pic_path_spec {
	struct pic_nexthop_key nexthop;
	/* At least 1. */
	uint16_t weight;
	/* 0 for a primary. Else the backup's rank, in the order of use. */
	uint8_t backup;
	uint8_t zero;
};

struct pic_path {
	struct pic_nexthop *nexthop;
	struct pic_pathlist *pathlist;
	LIST_ENTRY(pic_path) entry;
};

struct pic_pathlist {
	struct pic_hash_node node;
	TAILQ_ENTRY(pic_pathlist) entry;
	uint32_t id;
	uint32_t references;
	uint32_t leaf_count;
	/* The next hops that resolve through one of its leaves. */
	LIST_HEAD(, pic_nexthop) dependants;

	/* What the forwarding plane holds: the paths in use, flattened. */
	struct pic_flat_path *flat;
	unsigned int flat_count;
	/* Some were left out, for lack of room for paths or for labels. */
	bool truncated;
	bool is_changed;
	TAILQ_ENTRY(pic_pathlist) changed_entry;
	uint64_t backwalk;

	/* Each plane's own. */
	void *data[PIC_PLANE_KINDS];

	unsigned int count;
	struct pic_path *paths;
	struct pic_path_spec specs[];
};

/* Finds or makes a pathlist and holds it. NULL if the paths are invalid. */
struct pic_pathlist *pic_pathlist_get(struct pic_chain *chain, const struct pic_path_spec *specs,
				      unsigned int count);
struct pic_pathlist *pic_pathlist_find(const struct pic_chain *chain,
				       const struct pic_path_spec *specs, unsigned int count);
struct pic_pathlist *pic_pathlist_hold(struct pic_pathlist *pathlist);
void pic_pathlist_release(struct pic_chain *chain, struct pic_pathlist *pathlist);

/* Whether it has a path of this kind. */
bool pic_pathlist_has(const struct pic_pathlist *pathlist, enum pic_nexthop_kind kind);
bool pic_pathlist_has_backup(const struct pic_pathlist *pathlist);
bool pic_pathlist_is_on_backup(const struct pic_pathlist *pathlist);

/* For the backwalk: flattens again, and reports a change if there is one. */
void pic_pathlist_refresh(struct pic_chain *chain, struct pic_pathlist *pathlist);

#endif
