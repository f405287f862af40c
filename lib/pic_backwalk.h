// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The backwalk (section 6): carries a change of some next hops to the
 * pathlists that depend on them, and never to a leaf. Private to lib.
 */
#ifndef PIC_BACKWALK_H
#define PIC_BACKWALK_H

#include "pic_nexthop.h"

/* Marks a next hop as dirty, so that the next backwalk starts from it. */
void pic_backwalk_from(struct pic_chain *chain, struct pic_nexthop *nexthop);
void pic_backwalk(struct pic_chain *chain);

#endif
