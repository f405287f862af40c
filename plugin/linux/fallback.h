// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds the routes that would take a group's traffic if the kernel deleted the group's own
 * routes: first those that cover them in their table, and then those in the tables that
 * later policy routing rules name. It stops wherever it cannot be sure, and the kernel is then left
 * to delete the routes and do its own lookup. The results go to the caller's memory.
 */
#ifndef PIC_LINUX_FALLBACK_H
#define PIC_LINUX_FALLBACK_H

#include "group.h"
#include "pic_flatten.h"

/* Later tables beyond this number are treated as unknown. */
#define FALLBACK_MAX_TABLES 4

struct fallbacks {
	unsigned int count;
	/* In the order in which the kernel would try them. */
	struct routing routing[PIC_MAX_PREFIX_LEN + 2 + FALLBACK_MAX_TABLES];
	/* Whether a packet that none of them takes is sure to be dropped. */
	bool is_complete;
};

void fallbacks_find(const struct fib *fib, const struct group_key *key,
		    struct fallbacks *fallbacks);

/*
 * Finds the covering route that serves as the backup of a BGP route whose next hops are dead, and
 * fills in its paths in the view. There is none if the traffic would be dropped or might loop.
 */
struct routing fallback_as_backup(const struct fib *fib, const struct group_key *key,
				  const struct pic_view *view, struct pic_flat *flat);
/* Whether a path of a covering route would outlive the next hops of a route under it. */
bool fallback_path_is_backup(const struct pic_path_spec *path, const struct pic_pathlist *own);

#endif
