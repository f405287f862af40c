// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides whether a route's group must outlive its last link, and finds what it would
 * then fall back on. A path's "source" is its kernel protocol number.
 *
 * When a link goes, the kernel deletes its members, newest first, and each group that
 * is left empty. For every such group it walks the whole IPv4 table before it goes on.
 * So a group falls back if
 *  - it has a recursive path, since the IGP is about to find another link;
 *  - its backups share its link, since there are many more such groups than next hops;
 *  - or its members would come before those of a protected group.
 */
#ifndef PIC_LINUX_COVER_H
#define PIC_LINUX_COVER_H

#include "group.h"

struct group_key cover_key(const struct fib *fib, struct pic_table *table,
			   const struct pic_leaf *leaf);

#endif
