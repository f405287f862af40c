// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Pathlists: the arrays of paths that leaves share. A pathlist's paths never change, only their
 * state does, so a path's position is its permanent path-index. The chain owns them; leaves and
 * back ends count as references.
 */
#ifndef PIC_PATHLIST_H
#define PIC_PATHLIST_H

#include "pic_nexthop.h"
#include "pic_plane.h"

/* Backups of the second rank are used if the first fails too before the protocol has reacted. */
#define PIC_BACKUP_RANKS 2

enum pic_path_flag {
	/* The path leads to another router of our own AS. */
	PIC_PATH_INTERNAL = 1,
	/* That router, or one on the way, may send the packet back if it loses its own path too. */
	PIC_PATH_MAY_LOOP = 2,
	/* The backup is from another route for the same prefix, such as a floating static one. */
	PIC_PATH_NEXT_BEST = 4,
	/* The neighbour has the prefix from us, so the path is usable only over a repair link. */
	PIC_PATH_RETURNS = 8,
	/* The route has further next hops, which were left out since they were inactive. */
	PIC_PATH_PARTIAL = 16,
	/* The same as PIC_PATH_RETURNS, except that the IGP tells it when the primaries' links
	   fail. */
	PIC_PATH_NEEDS_LINK_DOWN = 32,
	/* No neighbour has announced this next-best path, so nothing says that it delivers. */
	PIC_PATH_UNANNOUNCED = 64,
};

/* A path as its protocol gave it. These identify a pathlist; what they resolve to never does. */
struct pic_path_spec {
	struct pic_nexthop_key nexthop;
	/* At least 1. */
	uint16_t weight;
	/* 0 for a primary. For a backup, its rank: lower ranks are used first. */
	uint8_t backup;
	/* The bits of enum pic_path_flag. */
	uint8_t flags;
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
	/* Some paths were left out of "flat", for lack of room for paths or for labels. */
	bool truncated;
	bool is_changed;
	TAILQ_ENTRY(pic_pathlist) changed_entry;
	uint64_t backwalk;

	/* Private data for each plane. */
	void *data[PIC_PLANE_KINDS];

	unsigned int count;
	struct pic_path *paths;
	struct pic_path_spec specs[];
};

/* Finds or creates a pathlist and takes a reference. Returns NULL if the paths are invalid. */
struct pic_pathlist *pic_pathlist_get(struct pic_chain *chain, const struct pic_path_spec *specs,
				      unsigned int count);
struct pic_pathlist *pic_pathlist_find(const struct pic_chain *chain,
				       const struct pic_path_spec *specs, unsigned int count);
struct pic_pathlist *pic_pathlist_hold(struct pic_pathlist *pathlist);
void pic_pathlist_release(struct pic_chain *chain, struct pic_pathlist *pathlist);

/* Whether it has a path of this kind. */
bool pic_pathlist_has(const struct pic_pathlist *pathlist, enum pic_nexthop_kind kind);
bool pic_pathlist_has_backup(const struct pic_pathlist *pathlist);
/* Whether some backup has one of these flags. */
bool pic_pathlist_has_backup_with(const struct pic_pathlist *pathlist, uint8_t flags);
bool pic_pathlist_is_on_backup(const struct pic_pathlist *pathlist);

/* Flattens a pathlist again for the backwalk, and reports a change if there is one. */
void pic_pathlist_refresh(struct pic_chain *chain, struct pic_pathlist *pathlist);

#endif
