// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_trie.h"

#include <stddef.h>

#define BRANCH_SIZE offsetof(struct pic_trie_node, prefix)

/* Which child of a node leads to a longer prefix that the node covers. */
static unsigned int side(const struct pic_trie_node *node, const struct pic_prefix *prefix)
{
	return pic_addr_bit(&prefix->addr, node->len);
}

/*
 * Returns the prefix of a node that has as many leading bits in common with "prefix" as any. It
 * lies at or below every node on the way to "prefix". The trie must not be empty.
 */
static const struct pic_prefix *nearest(const struct pic_trie *trie,
					const struct pic_prefix *prefix)
{
	const struct pic_trie_node *node = trie->root;

	while (node->len < prefix->len && node->child[side(node, prefix)])
		node = node->child[side(node, prefix)];
	while (node->is_branch)
		node = node->child[0];
	return &node->prefix;
}

/* For a node on the way to a prefix that has "common" bits in common with its nearest(). */
static bool is_above(const struct pic_trie_node *node, const struct pic_prefix *prefix,
		     unsigned int common)
{
	return node->len < prefix->len && node->len <= common;
}

static struct pic_trie_node *branch_new(struct pic_trie *trie, unsigned int len)
{
	struct pic_trie_node *branch = pic_pool_alloc(&trie->branches, BRANCH_SIZE);

	branch->len = len;
	branch->is_branch = true;
	return branch;
}

static void take_place(struct pic_trie_node **link, struct pic_trie_node *node)
{
	node->child[0] = (*link)->child[0];
	node->child[1] = (*link)->child[1];
	*link = node;
}

void pic_trie_insert(struct pic_trie *trie, struct pic_trie_node *node)
{
	const struct pic_prefix *near = trie->root ? nearest(trie, &node->prefix) : &node->prefix;
	unsigned int common = pic_prefix_common(near, &node->prefix);
	struct pic_trie_node **link = &trie->root, *old;

	while (*link && is_above(*link, &node->prefix, common))
		link = &(*link)->child[side(*link, &node->prefix)];
	old = *link;
	node->len = node->prefix.len;
	node->child[0] = node->child[1] = NULL;
	if (!old) {
		*link = node;
		return;
	}
	if (common == old->len) {
		take_place(link, node);
		pic_pool_free(&trie->branches, old, BRANCH_SIZE);
		return;
	}
	if (common == node->len) {
		*link = node;
	} else {
		*link = branch_new(trie, common);
		(*link)->child[side(*link, &node->prefix)] = node;
	}
	(*link)->child[side(*link, near)] = old;
}

static void lift_only_child(struct pic_trie_node **link)
{
	*link = (*link)->child[0] ? (*link)->child[0] : (*link)->child[1];
}

void pic_trie_remove(struct pic_trie *trie, struct pic_trie_node *node)
{
	struct pic_trie_node **link = &trie->root, **parent_link = NULL;

	while (*link != node) {
		parent_link = link;
		link = &(*link)->child[side(*link, &node->prefix)];
	}

	if (node->child[0] && node->child[1]) {
		take_place(link, branch_new(trie, node->len));
		return;
	}
	lift_only_child(link);
	if (!*link && parent_link && (*parent_link)->is_branch) {
		struct pic_trie_node *branch = *parent_link;

		lift_only_child(parent_link);
		pic_pool_free(&trie->branches, branch, BRANCH_SIZE);
	}
}

struct pic_trie_node *pic_trie_find(const struct pic_trie *trie, const struct pic_prefix *prefix)
{
	struct pic_trie_node *node = trie->root;

	while (node && node->len < prefix->len)
		node = node->child[side(node, prefix)];
	if (!node || node->is_branch || pic_prefix_cmp(&node->prefix, prefix))
		return NULL;
	return node;
}

unsigned int pic_trie_find_covering(const struct pic_trie *trie, const struct pic_prefix *prefix,
				    struct pic_trie_node **matches)
{
	struct pic_trie_node *node = trie->root;
	unsigned int count = 0;

	while (node && node->len <= prefix->len) {
		if (!node->is_branch) {
			if (!pic_prefix_covers(&node->prefix, prefix))
				break;
			matches[count++] = node;
		}
		if (node->len == prefix->len)
			break;
		node = node->child[side(node, prefix)];
	}
	return count;
}

/* The first node of any kind that sorts at or after "from". */
static struct pic_trie_node *seek(const struct pic_trie *trie, const struct pic_prefix *from,
				  bool inclusive)
{
	struct pic_trie_node *node = trie->root, *later = NULL;
	const struct pic_prefix *near = node ? nearest(trie, from) : from;
	unsigned int common = pic_prefix_common(near, from);
	struct pic_prefix reached;
	int order;

	while (node && is_above(node, from, common)) {
		unsigned int direction = side(node, from);

		if (direction == 0 && node->child[1])
			later = node->child[1];
		node = node->child[direction];
	}
	if (!node)
		return later;

	reached = pic_prefix_make(&near->addr, node->len);
	order = pic_prefix_cmp(&reached, from);
	if (order < 0)
		return later;
	if (order > 0 || inclusive)
		return node;
	if (node->child[0])
		return node->child[0];
	return node->child[1] ? node->child[1] : later;
}

struct pic_trie_node *pic_trie_next(const struct pic_trie *trie, const struct pic_prefix *within,
				    const struct pic_prefix *after)
{
	struct pic_trie_node *node = seek(trie, after ? after : within, !after);

	/* A branch always has both children. */
	while (node && node->is_branch)
		node = node->child[0];
	return node && pic_prefix_covers(within, &node->prefix) ? node : NULL;
}
