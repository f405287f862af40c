// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps each recursive next hop tied to its longest match (section 3.1, step 4). These functions
 * are private to lib. They only mark next hops as dirty, and the caller runs the backwalk.
 */
#ifndef PIC_RESOLVE_H
#define PIC_RESOLVE_H

#include "pic_nexthop.h"

void pic_resolve_start(struct pic_chain *chain, struct pic_nexthop *nexthop);
void pic_resolve_stop(struct pic_chain *chain, struct pic_nexthop *nexthop);
/* Resolves the next hops within "prefix" again, after its leaf was added, removed or changed. */
void pic_resolve_within(struct pic_chain *chain, struct pic_table *table,
			const struct pic_prefix *prefix);

#endif
