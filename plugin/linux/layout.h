// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Computes a group's layout, which is what the group should hold now: the primaries that carry
 * its traffic, and the standbys that take over when their links fail. A layout is computed afresh
 * from the chain each time, into the caller's memory.
 */
#ifndef PIC_LINUX_LAYOUT_H
#define PIC_LINUX_LAYOUT_H

#include "arrange.h"
#include "member.h"

struct fib_group;
struct routing;

struct layout {
	unsigned int count;
	struct member_key primaries[PIC_MAX_PATHS];
	unsigned int weights[PIC_MAX_PATHS];
	unsigned int standby_count;
	struct member_key standbys[ARRANGE_MAX_STANDBYS];
	/* The first standby is a covering route's path that serves as the backup. */
	bool is_covered;
	/* A standby was withheld for no other reason than that the group is a plain one. */
	bool needs_resilient_group;
};

/* Returns false if the group is best left as it is. */
bool layout_compute(struct fib *fib, const struct fib_group *group, struct layout *layout);
/* Whether the pathlist has an adjacency that routes of this family can use. */
bool layout_has_path(struct fib *fib, const struct routing *routing, uint8_t family);

bool layout_uses(const struct layout *layout, const struct hop *hop);
/*
 * Returns the primary that differs from a member only in its hop, or NULL unless there is exactly
 * one.
 */
const struct member_key *layout_successor(const struct layout *layout,
					  const struct member_key *member);
/* Whether a primary leaves over this link. */
bool layout_uses_link(const struct layout *layout, uint32_t ifindex);

#endif
