// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_trie.h"

#include <stddef.h>

#include "pic_memory.h"

/* Which child of a node leads to a longer prefix that the node covers. */
static unsigned int side(const struct pic_trie_node *node, const struct pic_prefix *prefix)
{
	return pic_addr_bit(&prefix->addr, node->prefix.len);
}

static bool is_above(const struct pic_trie_node *node, const struct pic_prefix *prefix)
{
	return node->prefix.len < prefix->len && pic_prefix_covers(&node->prefix, prefix);
}

static struct pic_trie_node *branch_new(const struct pic_prefix *prefix, unsigned int len)
{
	struct pic_trie_node *branch = pic_alloc(sizeof(*branch));

	branch->prefix = pic_prefix_make(&prefix->addr, len);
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
	struct pic_trie_node **link = &trie->root, *old;
	unsigned int common;

	while (*link && is_above(*link, &node->prefix))
		link = &(*link)->child[side(*link, &node->prefix)];

	old = *link;
	node->child[0] = node->child[1] = NULL;
	if (!old) {
		*link = node;
		return;
	}

	common = pic_prefix_common(&old->prefix, &node->prefix);
	if (common == old->prefix.len) {
		take_place(link, node);
		pic_free(old);
		return;
	}
	if (common == node->prefix.len) {
		*link = node;
	} else {
		*link = branch_new(&node->prefix, common);
		(*link)->child[side(*link, &node->prefix)] = node;
	}
	(*link)->child[side(*link, &old->prefix)] = old;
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
		take_place(link, branch_new(&node->prefix, node->prefix.len));
		return;
	}
	lift_only_child(link);
	if (!*link && parent_link && (*parent_link)->is_branch) {
		struct pic_trie_node *branch = *parent_link;

		lift_only_child(parent_link);
		pic_free(branch);
	}
}

struct pic_trie_node *pic_trie_find(const struct pic_trie *trie, const struct pic_prefix *prefix)
{
	struct pic_trie_node *node = trie->root;

	while (node && node->prefix.len < prefix->len)
		node = node->child[side(node, prefix)];
	if (!node || node->is_branch || pic_prefix_cmp(&node->prefix, prefix))
		return NULL;
	return node;
}

unsigned int pic_trie_covers(const struct pic_trie *trie, const struct pic_prefix *prefix,
			     struct pic_trie_node **covers)
{
	struct pic_trie_node *node = trie->root;
	unsigned int count = 0;

	while (node && node->prefix.len <= prefix->len) {
		if (!node->is_branch) {
			if (!pic_prefix_covers(&node->prefix, prefix))
				break;
			covers[count++] = node;
		}
		if (node->prefix.len == prefix->len)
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

	while (node && is_above(node, from)) {
		unsigned int direction = side(node, from);

		if (direction == 0 && node->child[1])
			later = node->child[1];
		node = node->child[direction];
	}
	if (!node)
		return later;

	int order = pic_prefix_cmp(&node->prefix, from);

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
