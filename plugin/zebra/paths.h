// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A pathlist and its OutLabel-List in the making, in the caller's memory.
 */
#ifndef PIC_ZEBRA_PATHS_H
#define PIC_ZEBRA_PATHS_H

#include "pic_chain.h"
#include "pic_leaf.h"

struct path {
	struct pic_path_spec spec;
	struct pic_outlabel outlabel;
};

struct paths {
	unsigned int count;
	struct path path[PIC_MAX_PATHS];
};

/* Adds a path, unless it adds nothing to those there, or there is no room. */
void paths_add(struct paths *paths, const struct path *path);
/* Adds a leaf's primaries, or its backups. */
void paths_add_from(struct paths *paths, const struct pic_leaf *leaf, bool backup);
void paths_make_opaque(struct paths *paths, uint8_t source);

/*
 * Finds or makes their pathlist, holds it, and fills in an entry of "outlabels"
 * for each path. NULL if that would be more pathlists than "limit".
 */
struct pic_pathlist *paths_get(struct pic_chain *chain, struct paths *paths, size_t limit,
			       struct pic_outlabel *outlabels);

/* Gives an IP leaf's path a label to push, or a SID. Implicit null is a tunnel too. */
void path_push_label(struct path *path, uint32_t label);
void path_set_sid(struct path *path, const void *sid);

#endif
