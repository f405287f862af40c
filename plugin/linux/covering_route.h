// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides whether a route's group must outlive its last link, and finds the covering route that
 * it would then fall back on. A path's "source" is its kernel protocol number.
 *
 * When a link goes down, the kernel deletes its members, newest first, and each group that is
 * left empty. For every such group it walks the whole IPv4 table before it goes on. So a group
 * gets a fallback if
 *  - it has a recursive path, since the IGP is about to find another link;
 *  - its backups share its link, since there are many more such groups than next hops;
 *  - it is a BGP route's only path, and a covering route can serve as its backup;
 *  - or the kernel would delete its members before those of a protected group, and so delay that
 *    group's switch.
 *
 * A covering route is a backup only in the design that has a table from one upstream and a default
 * route from another. It must be the very route that the kernel would find next, it must be from an
 * upstream, and BGP must not advertise the prefix to any neighbour that could pass it on.
 */
#ifndef PIC_LINUX_COVERING_ROUTE_H
#define PIC_LINUX_COVERING_ROUTE_H

#include "group.h"

struct group_key covering_route_key(const struct fib *fib, struct pic_table *table,
				    const struct pic_leaf *leaf,
				    const struct kernel_route_attrs *attrs);

#endif
