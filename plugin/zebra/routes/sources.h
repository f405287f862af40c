// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counts the routes whose source address, from "set src", is on a link. The kernel may remove such
 * a route along with the address, whatever standbys its group has. Dataplane thread only.
 */
#ifndef PIC_ZEBRA_ROUTES_SOURCES_H
#define PIC_ZEBRA_ROUTES_SOURCES_H

#include "zebra/state/vrfs.h"

#include "cli/output.h"
#include "linux/inspect.h"

/*
 * Source addresses are few, since each takes a line of configuration. Any beyond this limit are
 * looked up again for every route.
 */
#define MAX_SOURCES 256

/* A count starts out zeroed. Its fields are private to sources.c. */
struct sources_count {
	/* "links" has the link, or 0, for each of the first "known" source addresses. */
	unsigned int known;
	uint32_t links[MAX_SOURCES];
	struct pic_cursor cursor;
	json_object *groups;
};

/* Notes that some route has this source address. */
void sources_note(const struct pic_addr *source);

/*
 * Counts, for each kernel group, the routes whose source address is on the given link or, if
 * "ifindex" is 0, on a link that the group uses now. Each call takes one step, and returns whether
 * more remain. It reads every route only if some source address is on a link. The main thread must
 * be waiting.
 */
bool sources_count_next(struct sources_count *count, const struct vrf_copy *vrf, uint32_t ifindex);
/* Returns one group's count, which is 0 if nothing was counted. */
size_t sources_in_group(const struct sources_count *count, const struct fib_group_info *group);
void sources_count_free(struct sources_count *count);

#endif
