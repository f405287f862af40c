// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Leaves: one for each IP prefix or local label of a table, which owns it.
 * There are millions, so a leaf holds two pointers and nothing points back at
 * it but the next hops that it resolves.
 */
#ifndef PIC_LEAF_H
#define PIC_LEAF_H

#include "pic_outlabels.h"
#include "pic_pathlist.h"

struct pic_leaf {
	/* Its "handle" is the hierarchical plane's own. */
	struct pic_trie_node node;
	/* NULL while the leaf only holds the caller's data: lookups skip it. */
	struct pic_pathlist *pathlist;
	struct pic_outlabel_list *outlabels;
};

static inline void *pic_leaf_data(struct pic_leaf *leaf)
{
	return leaf + 1;
}

/* Finds a leaf, or makes one without a pathlist. */
struct pic_leaf *pic_leaf_get(struct pic_chain *chain, struct pic_table *table,
			      const struct pic_prefix *prefix);
struct pic_leaf *pic_leaf_find(const struct pic_table *table, const struct pic_prefix *prefix);

/*
 * Points a leaf at a pathlist, or at none, and backwalks to what depends on it.
 * "outlabels" is NULL or has one entry for each path. Returns whether that was news.
 */
bool pic_leaf_set(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		  struct pic_pathlist *pathlist, const struct pic_outlabel *outlabels);
/*
 * Says whether the chain has all that decides where packets to the leaf go, so
 * that a plane may forward them; at first it has not. Next hops resolve through either kind.
 */
void pic_leaf_forward(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		      bool forwards);
void pic_leaf_delete(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf);

/* The longest leaf that covers a prefix, itself included. */
struct pic_leaf *pic_leaf_match(const struct pic_table *table, const struct pic_prefix *prefix);
/* All that do, longest first. "covers" has room for PIC_MAX_PREFIX_LEN + 1. */
unsigned int pic_leaf_covers(const struct pic_table *table, const struct pic_prefix *prefix,
			     struct pic_leaf **covers);
/* Walks a table as pic_trie_next() does, leaves without a pathlist too. */
struct pic_leaf *pic_leaf_next(const struct pic_table *table, const struct pic_prefix *within,
			       const struct pic_prefix *after);

/* A walk over all tables. Start with one that is zeroed, or names only a table. */
struct pic_cursor {
	struct pic_table *table;
	struct pic_prefix after;
};

/* The next leaf, which is in the cursor's table. The cursor survives any change to leaves. */
struct pic_leaf *pic_cursor_next(const struct pic_chain *chain, struct pic_cursor *cursor);

#endif
