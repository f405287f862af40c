// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sorts a prefix's BGP paths into a total order (section 4 of the best-external draft). MED makes
 * the usual comparison intransitive, so paths are ordered by group. There is no state, and the
 * paths are opaque pointers that belong to the caller.
 */
#ifndef PIC_ORDER_H
#define PIC_ORDER_H

#include <stdbool.h>

struct pic_comparison {
	/* By the whole decision process, the first path is preferred. */
	bool wins;
	/* Both paths come from the same neighbour AS, and no step before MED tells them apart. */
	bool is_one_group;
};

typedef struct pic_comparison pic_compare_fn(void *first, void *second, void *arg);

/* Sorts the paths, the most preferred first. The time is quadratic in their number. */
void pic_order_paths(void **paths, unsigned int count, pic_compare_fn *compare, void *arg);

#endif
