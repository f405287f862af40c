// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A path-compressed binary trie over prefixes of one family. The caller owns
 * the nodes it inserts; the trie owns the branch points between them.
 */
#ifndef PIC_TRIE_H
#define PIC_TRIE_H

#include "pic_pool.h"
#include "pic_prefix.h"

struct pic_trie_node {
	struct pic_trie_node *child[2];
	/* The length of the prefix. The trie sets it. */
	uint8_t len;
	bool is_branch : 1;
	/* These two and "handle" belong to the leaf (see pic_leaf.h), and fill the padding. */
	bool forwards : 1;
	uint8_t traits : 6;
	/* A branch ends here. Its prefix is the first "len" bits of any node below it. */
	struct pic_prefix prefix;
	uint32_t handle;
};

struct pic_trie {
	struct pic_trie_node *root;
	struct pic_pool branches;
};

/* The node's prefix must not be in the trie yet. */
void pic_trie_insert(struct pic_trie *trie, struct pic_trie_node *node);
void pic_trie_remove(struct pic_trie *trie, struct pic_trie_node *node);
struct pic_trie_node *pic_trie_find(const struct pic_trie *trie, const struct pic_prefix *prefix);

/*
 * Collects the nodes that cover a prefix, itself included, shortest first. "matches" must have
 * room for PIC_MAX_PREFIX_LEN + 1.
 */
unsigned int pic_trie_find_covering(const struct pic_trie *trie, const struct pic_prefix *prefix,
				    struct pic_trie_node **matches);

/*
 * Returns the first node inside "within" that sorts after "after", which may be NULL. A position
 * is a prefix, so a walk survives any change made between steps.
 */
struct pic_trie_node *pic_trie_next(const struct pic_trie *trie, const struct pic_prefix *within,
				    const struct pic_prefix *after);

#endif
