// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_resolve.h"

#include "pic_backwalk.h"
#include "pic_leaf.h"
#include "pic_memory.h"

/*
 * A target is an address that recursive next hops resolve. Targets have their own trie, so it
 * takes only a few steps to find that a leaf covers none, as is true of nearly all leaves.
 */
struct pic_target {
	struct pic_trie_node node;
	LIST_HEAD(, pic_nexthop) nexthops;
};

static struct pic_leaf *find_parent(const struct pic_table *table, const struct pic_target *target)
{
	const struct pic_prefix *host = &target->node.prefix;
	struct pic_leaf *leaf = pic_leaf_match(table, host);

	if (leaf && leaf->node.prefix.len == 0 && !table->resolve_via_default[host->addr.family])
		return NULL;
	return leaf;
}

static void set_parent(struct pic_nexthop *nexthop, struct pic_leaf *parent)
{
	if (nexthop->parent_pathlist)
		LIST_REMOVE(nexthop, dependant_entry);
	nexthop->parent = parent;
	nexthop->parent_pathlist = parent ? parent->pathlist : NULL;
	if (parent)
		LIST_INSERT_HEAD(&parent->pathlist->dependants, nexthop, dependant_entry);
}

void pic_resolve_start(struct pic_chain *chain, struct pic_nexthop *nexthop)
{
	struct pic_table *table = pic_table_get(chain, nexthop->key.table);
	struct pic_prefix host = pic_prefix_host(&nexthop->key.addr);
	struct pic_trie *targets = &table->targets[host.addr.family];
	struct pic_trie_node *node = pic_trie_find(targets, &host);

	if (node) {
		nexthop->target = PIC_CONTAINER(node, struct pic_target, node);
	} else {
		nexthop->target = pic_alloc(sizeof(*nexthop->target));
		nexthop->target->node.prefix = host;
		pic_trie_insert(targets, &nexthop->target->node);
	}
	LIST_INSERT_HEAD(&nexthop->target->nexthops, nexthop, target_entry);
	set_parent(nexthop, find_parent(table, nexthop->target));
	pic_backwalk_from(chain, nexthop);
}

void pic_resolve_stop(struct pic_chain *chain, struct pic_nexthop *nexthop)
{
	struct pic_table *table = pic_table_get(chain, nexthop->key.table);
	struct pic_target *target = nexthop->target;

	set_parent(nexthop, NULL);
	LIST_REMOVE(nexthop, target_entry);
	if (LIST_EMPTY(&target->nexthops)) {
		pic_trie_remove(&table->targets[nexthop->key.addr.family], &target->node);
		pic_free(target);
	}
}

void pic_resolve_within(struct pic_chain *chain, struct pic_table *table,
			const struct pic_prefix *prefix)
{
	const struct pic_trie *targets = &table->targets[prefix->addr.family];
	struct pic_trie_node *node = pic_trie_next(targets, prefix, NULL);

	for (; node; node = pic_trie_next(targets, prefix, &node->prefix)) {
		struct pic_target *target = PIC_CONTAINER(node, struct pic_target, node);
		struct pic_leaf *parent = find_parent(table, target);
		struct pic_nexthop *nexthop;

		/* The change does not affect a target that has a longer match. */
		if (parent && parent->node.prefix.len > prefix->len)
			continue;
		LIST_FOREACH (nexthop, &target->nexthops, target_entry) {
			if (!parent && !nexthop->parent)
				continue;
			set_parent(nexthop, parent);
			pic_backwalk_from(chain, nexthop);
		}
	}
}
