// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_chain.h"

#include <string.h>

#include "pic_backwalk.h"
#include "pic_fault.h"
#include "pic_leaf.h"
#include "pic_memory.h"
#include "pic_resolve.h"

static unsigned int valid_depth(unsigned int depth)
{
	if (depth < 1)
		return 1;
	return depth < PIC_MAX_DEPTH ? depth : PIC_MAX_DEPTH;
}

struct pic_chain *pic_chain_new(unsigned int depth, size_t leaf_data_size)
{
	struct pic_chain *chain = pic_alloc(sizeof(*chain));

	chain->depth = valid_depth(depth);
	chain->leaf_data_size = leaf_data_size;
	TAILQ_INIT(&chain->tables);
	TAILQ_INIT(&chain->pathlists);
	TAILQ_INIT(&chain->nexthops);
	STAILQ_INIT(&chain->dirty);
	TAILQ_INIT(&chain->changed);
	return chain;
}

static void table_empty(struct pic_chain *chain, struct pic_table *table)
{
	for (unsigned int family = PIC_IPV4; family < PIC_FAMILIES; family++) {
		struct pic_prefix all = {.addr.family = family};
		struct pic_leaf *leaf;

		while ((leaf = pic_leaf_next(table, &all, NULL)))
			pic_leaf_delete(chain, table, leaf);
	}
}

void pic_chain_free(struct pic_chain *chain)
{
	struct pic_table *table, *next;

	pic_fault_clear_all(chain);
	TAILQ_FOREACH (table, &chain->tables, entry)
		table_empty(chain, table);
	for (table = TAILQ_FIRST(&chain->tables); table; table = next) {
		next = TAILQ_NEXT(table, entry);
		pic_hash_remove(&chain->table_index, &table->node);
		pic_free(table);
	}
	pic_free(chain);
}

void pic_chain_set_depth(struct pic_chain *chain, unsigned int depth)
{
	struct pic_pathlist *pathlist;

	chain->depth = valid_depth(depth);
	TAILQ_FOREACH (pathlist, &chain->pathlists, entry)
		pic_pathlist_refresh(chain, pathlist);
}

struct pic_pathlist *pic_chain_take_changed(struct pic_chain *chain)
{
	struct pic_pathlist *pathlist = TAILQ_FIRST(&chain->changed);

	if (pathlist) {
		TAILQ_REMOVE(&chain->changed, pathlist, changed_entry);
		pathlist->is_changed = false;
	}
	return pathlist;
}

bool pic_chain_set_repair_links(struct pic_chain *chain, const uint32_t *links, unsigned int count)
{
	struct pic_nexthop *nexthop;

	if (count == chain->repair_link_count &&
	    !memcmp(links, chain->repair_links, count * sizeof(*links)))
		return false;
	memcpy(chain->repair_links, links, count * sizeof(*links));
	chain->repair_link_count = count;
	TAILQ_FOREACH (nexthop, &chain->nexthops, entry)
		pic_backwalk_from(chain, nexthop);
	pic_backwalk(chain);
	return true;
}

bool pic_chain_is_repair_link(const struct pic_chain *chain, uint32_t ifindex)
{
	for (unsigned int i = 0; i < chain->repair_link_count; i++)
		if (chain->repair_links[i] == ifindex)
			return true;
	return false;
}

struct pic_table *pic_table_find(const struct pic_chain *chain, uint32_t id)
{
	struct pic_hash_node *node = pic_hash_find(&chain->table_index, &id, sizeof(id));

	return node ? PIC_CONTAINER(node, struct pic_table, node) : NULL;
}

struct pic_table *pic_table_get(struct pic_chain *chain, uint32_t id)
{
	struct pic_table *table = pic_table_find(chain, id);

	if (!table) {
		table = pic_alloc(sizeof(*table));
		table->id = id;
		pic_hash_insert(&chain->table_index, &table->node, &table->id, sizeof(id));
		TAILQ_INSERT_TAIL(&chain->tables, table, entry);
	}
	return table;
}

void pic_table_resolve_via_default(struct pic_chain *chain, struct pic_table *table, uint8_t family,
				   bool allow)
{
	struct pic_prefix all = {.addr.family = family};

	if (table->resolve_via_default[family] == allow)
		return;
	table->resolve_via_default[family] = allow;
	pic_resolve_within(chain, table, &all);
	pic_backwalk(chain);
}
