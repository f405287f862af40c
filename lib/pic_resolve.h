// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps each recursive next hop tied to its longest match (section 3.1, step
 * 4). Private to lib: these only mark next hops, and the caller backwalks.
 */
#ifndef PIC_RESOLVE_H
#define PIC_RESOLVE_H

#include "pic_nexthop.h"

void pic_resolve_start(struct pic_chain *chain, struct pic_nexthop *nexthop);
void pic_resolve_stop(struct pic_chain *chain, struct pic_nexthop *nexthop);
/* The leaf for "prefix" came, went or changed. */
void pic_resolve_within(struct pic_chain *chain, struct pic_table *table,
			const struct pic_prefix *prefix);

#endif
