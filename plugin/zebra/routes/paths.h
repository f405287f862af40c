// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Collects a leaf's paths and labels, and turns them into a pathlist and its OutLabel-List. The
 * paths are kept in the caller's memory.
 */
#ifndef PIC_ZEBRA_ROUTES_PATHS_H
#define PIC_ZEBRA_ROUTES_PATHS_H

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

/* Adds a path, unless an earlier path makes it redundant or there is no room. */
void paths_add(struct paths *paths, const struct path *path);
/* Adds a leaf's primaries, or its backups. */
void paths_add_from(struct paths *paths, const struct pic_leaf *leaf, bool backup);
void paths_make_opaque(struct paths *paths, uint8_t source);
/* Returns whether a leaf has exactly these paths. It may reorder "paths". */
bool paths_are_those_of(struct paths *paths, const struct pic_leaf *leaf);

/*
 * Finds or creates the pathlist for these paths, takes a reference to it, and fills in an entry of
 * "outlabels" for each path. Returns NULL if a new pathlist would exceed "limit".
 */
struct pic_pathlist *paths_get(struct pic_chain *chain, struct paths *paths, size_t limit,
			       struct pic_outlabel *outlabels);

/*
 * These give an IP leaf's path a label to push, or a SID. Implicit null pushes nothing, but still
 * counts as a tunnel.
 */
void path_push_label(struct path *path, uint32_t label);
void path_set_sid(struct path *path, const void *sid);
/* Makes a path that has an address and an interface lead to a VTEP of this underlay. */
void path_set_vtep(struct path *path, const struct pic_table *underlay);
/* Whether a path leads to a VTEP that the underlay might reach by this very prefix. */
bool path_is_circular(const struct path *path, uint32_t table, const struct pic_prefix *prefix);
/*
 * Prepares a path, which has its labels already, for a route of this family. IPv6 reaches an IPv4
 * next hop that is no VTEP only under a label, so implicit null becomes IPv6's explicit null.
 * Returns false if the path needs a label and has none.
 */
bool path_adapt(struct path *path, uint8_t family);

/* Marks a path as leading to a router of our own AS. It must have its labels already. */
void path_mark_internal(struct path *path);

#endif
