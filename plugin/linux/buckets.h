// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The arithmetic of standbys. Pure functions.
 *
 * The kernel lays the members of a resilient group along its buckets by weight
 * and rounds each boundary to the nearest bucket. A member of weight 1 at
 * either end so gets none while it is under half a bucket wide, which holds for
 * every subset of the primaries if the lightest weighs twice the bucket count.
 */
#ifndef PIC_LINUX_BUCKETS_H
#define PIC_LINUX_BUCKETS_H

#include <stdbool.h>

/* One at each end of the group. */
#define BUCKETS_MAX_STANDBYS 2
#define BUCKETS_STANDBY_WEIGHT 1
/* The kernel's repair takes time by the bucket. These divide evenly up to that width. */
#define BUCKETS_FEW 12
#define BUCKETS_FEW_WIDTH 4

/* The weights of a group's primaries, as their protocol gave them. */
struct weights {
	unsigned int count;
	const unsigned int *weight;
};

/* The kernel weight of a primary: scaled so that the heaviest has 256. */
unsigned int buckets_weight(struct weights primaries, unsigned int index);
/* Whether standbys get nothing and each primary its share, to within 1 %. */
bool buckets_fit(struct weights primaries, unsigned int buckets);
/* The best bucket count, or 0 if none fits. */
unsigned int buckets_choose(struct weights primaries);

#endif
