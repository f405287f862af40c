// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_lookahead.h"

#define CACHE_LINE 64

void pic_lookahead_add(struct pic_lookahead *lookahead, const struct pic_table *table,
		       const struct pic_prefix *prefix)
{
	lookahead->descents[lookahead->count++] =
		(struct pic_descent){table->leaves[prefix->addr.family].root, *prefix};
	if (lookahead->count == PIC_LOOKAHEAD_WIDTH)
		pic_lookahead_run(lookahead);
}

/* Goes one level down and prefetches that node. Returns false at the end of the descent. */
static bool descend(struct pic_descent *descent)
{
	const struct pic_trie_node *node = descent->node;

	if (!node || node->len >= descent->prefix.len)
		return false;
	descent->node = node->child[pic_addr_bit(&descent->prefix.addr, node->len)];
	if (!descent->node)
		return false;
	/* A node may lie across two cache lines, and a leaf has its data behind it. */
	__builtin_prefetch(descent->node);
	__builtin_prefetch(&descent->node->len);
	if (node->len + 1 == descent->prefix.len)
		__builtin_prefetch((const char *)descent->node + CACHE_LINE);
	return true;
}

void pic_lookahead_run(struct pic_lookahead *lookahead)
{
	while (lookahead->count)
		for (unsigned int i = lookahead->count; i-- > 0;)
			if (!descend(&lookahead->descents[i]))
				lookahead->descents[i] = lookahead->descents[--lookahead->count];
}
