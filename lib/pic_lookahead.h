// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finding one leaf among a million waits for memory at each level of the trie. A
 * caller that knows which leaves it will want has them fetched together first, so
 * that the waits overlap. It lies in the caller's memory, and changes nothing.
 */
#ifndef PIC_LOOKAHEAD_H
#define PIC_LOOKAHEAD_H

#include "pic_chain.h"

/* About as many cache misses as a core can have under way. */
#define PIC_LOOKAHEAD_WIDTH 16

/* Zeroed, it is empty. It must be run before any leaf is deleted or made. */
struct pic_lookahead {
	unsigned int count;
	struct pic_descent {
		const struct pic_trie_node *node;
		struct pic_prefix prefix;
	} descents[PIC_LOOKAHEAD_WIDTH];
};

void pic_lookahead_add(struct pic_lookahead *lookahead, const struct pic_table *table,
		       const struct pic_prefix *prefix);
/* Leaves it empty. */
void pic_lookahead_run(struct pic_lookahead *lookahead);

#endif
