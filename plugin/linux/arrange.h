// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives the members of a kernel group their order and weights, so that a standby gets no traffic
 * and every flow takes the path that it would take on a stock router. The functions are pure.
 *
 * A primary always comes first. The kernel takes the first member for "the" next hop of a route
 * when it picks a source address, serves a bound socket or answers a filter.
 */
#ifndef PIC_LINUX_ARRANGE_H
#define PIC_LINUX_ARRANGE_H

#include <stdbool.h>

/* The fewest buckets that mlxsw accepts. Each bucket adds to the kernel's repair time. */
#define ARRANGE_BUCKETS 32
/* A third standby would get a bucket. */
#define ARRANGE_MAX_STANDBYS 2

/* The weights of a group's primaries, as their protocol gave them. */
struct weights {
	unsigned int count;
	const unsigned int *weight;
};

enum position_kind {
	POSITION_PRIMARY,
	/* A second member that leads to the same hop as a primary. */
	POSITION_COPY,
	POSITION_STANDBY,
};

struct position {
	enum position_kind kind;
	/* Which of the primaries, or of the standbys, stands here. */
	unsigned int index;
	unsigned int weight;
};

/*
 * Both functions fill at most PIC_MAX_PATHS positions and return their number. They leave
 * out the standbys that cannot be kept free of traffic.
 *
 * A resilient group rounds each member's share to whole buckets. A standby of weight 1 at
 * its end gets none, as long as the standbys together are under half a bucket wide.
 */
unsigned int arrange_resilient(struct weights primaries, unsigned int standbys,
			       struct position *positions);

/*
 * A plain group gives every member a range of hash values, but hands the range of a member
 * whose neighbour has failed to the next member. Its only possible standby is therefore the
 * drop device, whose neighbour has always failed. The drop device stands between the first
 * primary and a copy of it, and the three together have that primary's usual range. It never
 * stands last, since kernels before 6.6 do use a failed last member.
 */
unsigned int arrange_plain(struct weights primaries, bool has_drop_device,
			   struct position *positions);

#endif
