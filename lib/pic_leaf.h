// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The leaves of the chain: one for each IP prefix or local label of a table, which owns it. There
 * are millions, so a leaf holds only two pointers, and only the next hops that resolve through it
 * point back at it.
 */
#ifndef PIC_LEAF_H
#define PIC_LEAF_H

#include "pic_outlabels.h"
#include "pic_pathlist.h"

/* What else is known of a leaf's prefix. The caller keeps these bits in the node's "traits". */
enum pic_trait {
	/*
	 * BGP does, or does not, advertise the prefix to an external neighbour that may pass it on.
	 * If neither is set, BGP has not said.
	 */
	PIC_TRAIT_ADVERTISED = 1,
	PIC_TRAIT_NOT_ADVERTISED = 2,
	/* The route is from external neighbours that do not rely on us for the rest of the world.
	 */
	PIC_TRAIT_FROM_UPSTREAM = 4,
	/* There is another route for the prefix, which has not been selected. */
	PIC_TRAIT_HAS_RIVAL = 8,
	/* Such a route is in the kernel, which takes it as soon as ours is gone. */
	PIC_TRAIT_HIDES_KERNEL_ROUTE = 16,
};

struct pic_leaf {
	/* The node's "handle" belongs to the hierarchical plane. */
	struct pic_trie_node node;
	/* NULL while the leaf only holds the caller's data. Lookups skip such a leaf. */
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
 * Points a leaf at a pathlist, or at none, and backwalks to what depends on it. "outlabels" is
 * NULL or has one entry for each path. Returns whether the leaf changed.
 */
bool pic_leaf_set(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		  struct pic_pathlist *pathlist, const struct pic_outlabel *outlabels);
/*
 * Sets whether a plane may forward packets to the leaf, which requires that the chain knows
 * everything that decides where they go. It is off for a new leaf. Next hops resolve through the
 * leaf either way.
 */
void pic_leaf_forward(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		      bool forwards);
void pic_leaf_delete(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf);

/* Returns the longest leaf that covers or equals a prefix. */
struct pic_leaf *pic_leaf_match(const struct pic_table *table, const struct pic_prefix *prefix);
/*
 * Collects all leaves that cover or equal a prefix, longest first. "matches" must have room for
 * PIC_MAX_PREFIX_LEN + 1.
 */
unsigned int pic_leaf_find_covering(const struct pic_table *table, const struct pic_prefix *prefix,
				    struct pic_leaf **matches);
/* Walks a table as pic_trie_next() does, including leaves without a pathlist. */
struct pic_leaf *pic_leaf_next(const struct pic_table *table, const struct pic_prefix *within,
			       const struct pic_prefix *after);

/* A walk over all tables. Start with one that is zeroed, or names only a table. */
struct pic_cursor {
	struct pic_table *table;
	struct pic_prefix after;
};

/* Returns the next leaf, which is in cursor->table. The cursor survives any change to leaves. */
struct pic_leaf *pic_cursor_next(const struct pic_chain *chain, struct pic_cursor *cursor);

#endif
