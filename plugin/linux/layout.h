// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a group should hold now: the primaries that carry its traffic, and the
 * standbys that take over when their links fail. Worked out afresh from the
 * chain each time, into the caller's memory.
 */
#ifndef PIC_LINUX_LAYOUT_H
#define PIC_LINUX_LAYOUT_H

#include "buckets.h"
#include "member.h"

struct fib_group;
struct routing;

struct layout {
	unsigned int count;
	struct member_key primaries[PIC_MAX_PATHS];
	unsigned int weights[PIC_MAX_PATHS];
	unsigned int standby_count;
	struct member_key standbys[BUCKETS_MAX_STANDBYS];
};

/* False if the group is best left as it is. */
bool layout_compute(struct fib *fib, const struct fib_group *group, struct layout *layout);
/* Whether the pathlist has an adjacency to offer to routes of this family. */
bool layout_has_path(struct fib *fib, const struct routing *routing, uint8_t family);

bool layout_uses(const struct layout *layout, const struct hop *hop);
/* The hop of the one primary that differs from a member in nothing else. NULL if not just one. */
const struct hop *layout_successor(const struct layout *layout, const struct member_key *member);
bool layout_is_on_one_link(const struct layout *layout);

static inline struct weights layout_weights(const struct layout *layout)
{
	return (struct weights){layout->count, layout->weights};
}

#endif
