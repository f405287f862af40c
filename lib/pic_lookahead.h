// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Prefetches the leaves that a caller is about to look up. Finding one leaf among a million waits
 * for memory at each level of the trie, and fetching several together makes the waits overlap.
 * The caller owns the lookahead, which changes nothing in the chain.
 */
#ifndef PIC_LOOKAHEAD_H
#define PIC_LOOKAHEAD_H

#include "pic_chain.h"

/* About as many cache misses as a core can have under way. */
#define PIC_LOOKAHEAD_WIDTH 16

/* A zeroed lookahead is empty. It must be run before any leaf is deleted or created. */
struct pic_lookahead {
	unsigned int count;
	struct pic_descent {
		const struct pic_trie_node *node;
		struct pic_prefix prefix;
	} descents[PIC_LOOKAHEAD_WIDTH];
};

void pic_lookahead_add(struct pic_lookahead *lookahead, const struct pic_table *table,
		       const struct pic_prefix *prefix);
/* Prefetches the leaves that were added, and empties the lookahead. */
void pic_lookahead_run(struct pic_lookahead *lookahead);

#endif
