// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A path-compressed binary trie over prefixes of one family. The caller owns
 * the nodes it inserts; the trie owns the branch points between them.
 */
#ifndef PIC_TRIE_H
#define PIC_TRIE_H

#include "pic_prefix.h"

struct pic_trie_node {
	struct pic_trie_node *child[2];
	struct pic_prefix prefix;
	bool is_branch;
	/* A leaf's, kept in what would be padding; see pic_leaf.h. */
	bool forwards;
	uint32_t handle;
};

struct pic_trie {
	struct pic_trie_node *root;
};

/* The node's prefix must not be in the trie yet. */
void pic_trie_insert(struct pic_trie *trie, struct pic_trie_node *node);
void pic_trie_remove(struct pic_trie *trie, struct pic_trie_node *node);
struct pic_trie_node *pic_trie_find(const struct pic_trie *trie, const struct pic_prefix *prefix);

/*
 * Collects the nodes that cover a prefix, itself included, shortest first.
 * "covers" has room for PIC_MAX_PREFIX_LEN + 1.
 */
unsigned int pic_trie_covers(const struct pic_trie *trie, const struct pic_prefix *prefix,
			     struct pic_trie_node **covers);

/*
 * The first node inside "within" that sorts after "after", which may be NULL.
 * A position is a prefix, so a walk survives any change made between steps.
 */
struct pic_trie_node *pic_trie_next(const struct pic_trie *trie, const struct pic_prefix *within,
				    const struct pic_prefix *after);

#endif
