// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_leaf.h"

#include "pic_backwalk.h"
#include "pic_memory.h"
#include "pic_resolve.h"

static struct pic_leaf *leaf_of(struct pic_trie_node *node)
{
	return node ? PIC_CONTAINER(node, struct pic_leaf, node) : NULL;
}

struct pic_leaf *pic_leaf_find(const struct pic_table *table, const struct pic_prefix *prefix)
{
	return leaf_of(pic_trie_find(&table->leaves[prefix->addr.family], prefix));
}

struct pic_leaf *pic_leaf_get(struct pic_chain *chain, struct pic_table *table,
			      const struct pic_prefix *prefix)
{
	struct pic_leaf *leaf = pic_leaf_find(table, prefix);

	if (!leaf) {
		leaf = pic_pool_alloc(&chain->leaves, sizeof(*leaf) + chain->leaf_data_size);
		leaf->node.prefix = *prefix;
		pic_trie_insert(&table->leaves[prefix->addr.family], &leaf->node);
	}
	return leaf;
}

bool pic_leaf_set(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		  struct pic_pathlist *pathlist, const struct pic_outlabel *outlabels)
{
	struct pic_pathlist *old_pathlist = leaf->pathlist;
	struct pic_outlabel_list *old_outlabels = leaf->outlabels;
	bool is_changed;

	leaf->pathlist = pic_pathlist_hold(pathlist);
	leaf->outlabels =
		pathlist ? pic_outlabel_list_get(chain, outlabels, pathlist->count) : NULL;
	if (pathlist) {
		pathlist->leaf_count++;
		chain->leaf_count++;
	}
	if (old_pathlist) {
		old_pathlist->leaf_count--;
		chain->leaf_count--;
	}

	is_changed = leaf->pathlist != old_pathlist || leaf->outlabels != old_outlabels;
	if (is_changed) {
		pic_resolve_within(chain, table, &leaf->node.prefix);
		pic_backwalk(chain);
		pic_planes_tell_leaf(chain, table, leaf);
	}
	/*
	 * Release the old paths last, when no next hop or plane refers to them through this leaf.
	 */
	pic_pathlist_release(chain, old_pathlist);
	pic_outlabel_list_release(chain, old_outlabels);
	return is_changed;
}

void pic_leaf_forward(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf,
		      bool forwards)
{
	if (leaf->node.forwards == forwards)
		return;
	leaf->node.forwards = forwards;
	pic_planes_tell_leaf(chain, table, leaf);
}

void pic_leaf_delete(struct pic_chain *chain, struct pic_table *table, struct pic_leaf *leaf)
{
	pic_leaf_set(chain, table, leaf, NULL, NULL);
	pic_trie_remove(&table->leaves[leaf->node.prefix.addr.family], &leaf->node);
	pic_pool_free(&chain->leaves, leaf, sizeof(*leaf) + chain->leaf_data_size);
}

unsigned int pic_leaf_find_covering(const struct pic_table *table, const struct pic_prefix *prefix,
				    struct pic_leaf **matches)
{
	struct pic_trie_node *nodes[PIC_MAX_PREFIX_LEN + 1];
	unsigned int left =
		pic_trie_find_covering(&table->leaves[prefix->addr.family], prefix, nodes);
	unsigned int count = 0;

	while (left--) {
		struct pic_leaf *leaf = PIC_CONTAINER(nodes[left], struct pic_leaf, node);

		if (leaf->pathlist)
			matches[count++] = leaf;
	}
	return count;
}

struct pic_leaf *pic_leaf_match(const struct pic_table *table, const struct pic_prefix *prefix)
{
	struct pic_leaf *matches[PIC_MAX_PREFIX_LEN + 1];

	return pic_leaf_find_covering(table, prefix, matches) ? matches[0] : NULL;
}

struct pic_leaf *pic_leaf_next(const struct pic_table *table, const struct pic_prefix *within,
			       const struct pic_prefix *after)
{
	return leaf_of(pic_trie_next(&table->leaves[within->addr.family], within, after));
}

struct pic_leaf *pic_cursor_next(const struct pic_chain *chain, struct pic_cursor *cursor)
{
	uint8_t family = cursor->after.addr.family;
	const struct pic_prefix *after = family ? &cursor->after : NULL;

	if (!cursor->table)
		cursor->table = TAILQ_FIRST(&chain->tables);
	for (; cursor->table; cursor->table = TAILQ_NEXT(cursor->table, entry), family = 0) {
		for (family = family ? family : PIC_IPV4; family < PIC_FAMILIES;
		     family++, after = NULL) {
			struct pic_leaf *leaf = pic_leaf_next(
				cursor->table, &(struct pic_prefix){.addr.family = family}, after);

			if (leaf) {
				cursor->after = leaf->node.prefix;
				return leaf;
			}
		}
	}
	return NULL;
}
