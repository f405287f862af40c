// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the repair table, which takes the packets that the main table would send back out of the
 * repair interface on which they came; see repair_interface.h.
 *
 * Every route of ours that could leave by such an interface has a second route there, so the
 * longest match is the same in both tables. That route points at a repair group, which holds only
 * the pathlist's external paths, and falls back on the drop device. All routes of one group have
 * the same repair group, so a leaf needs no memory for its second route.
 */
#ifndef PIC_LINUX_REPAIR_TABLE_H
#define PIC_LINUX_REPAIR_TABLE_H

#include "group.h"

/* Whether the routes of a table that have this pathlist belong in the repair table too. */
bool repair_table_wants(const struct fib *fib, const struct pic_table *table,
			const struct pic_pathlist *pathlist);
/* Returns the key of a group's repair group. The caller releases its routing. */
struct group_key repair_table_key(struct fib *fib, const struct group_key *key);
/* These two queue the write of a route's second route, if its group has a repair group. */
void repair_table_add(struct fib *fib, const struct fib_route *route,
		      const struct pic_prefix *prefix);
void repair_table_remove(struct fib *fib, const struct fib_route *route,
			 const struct pic_prefix *prefix);

/* Whether someone else has routes in the table. */
bool repair_table_is_taken(struct fib *fib);
/* Sets whether to listen for other programs' changes to the table, which costs time for every
 * route. */
void repair_table_watch(struct fib *fib, bool watch);
void repair_table_take_event(struct fib *fib, const struct nlmsghdr *message);

#endif
