// SPDX-License-Identifier: GPL-2.0-or-later
#include "pic_lookahead.h"

void pic_lookahead_add(struct pic_lookahead *lookahead, const struct pic_table *table,
		       const struct pic_prefix *prefix)
{
	lookahead->descents[lookahead->count++] =
		(struct pic_descent){table->leaves[prefix->addr.family].root, *prefix};
	if (lookahead->count == PIC_LOOKAHEAD_WIDTH)
		pic_lookahead_run(lookahead);
}

/* Goes one level down, and asks for that node without waiting. False at the end. */
static bool descend(struct pic_descent *descent)
{
	const struct pic_trie_node *node = descent->node;

	if (!node || node->prefix.len >= descent->prefix.len)
		return false;
	descent->node = node->child[pic_addr_bit(&descent->prefix.addr, node->prefix.len)];
	if (!descent->node)
		return false;
	/* A node may lie across two cache lines. */
	__builtin_prefetch(descent->node);
	__builtin_prefetch(descent->node + 1);
	return true;
}

void pic_lookahead_run(struct pic_lookahead *lookahead)
{
	while (lookahead->count)
		for (unsigned int i = lookahead->count; i-- > 0;)
			if (!descend(&lookahead->descents[i]))
				lookahead->descents[i] = lookahead->descents[--lookahead->count];
}
