// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds what a route would fall back on, for the key of its group. A path's
 * "source" is its kernel protocol number, which is how BGP is told apart.
 */
#ifndef PIC_LINUX_COVER_H
#define PIC_LINUX_COVER_H

#include "group.h"

/* Fills in the cover and the anchor. */
void cover_find(struct pic_table *table, const struct pic_leaf *leaf, struct group_key *key);

#endif
