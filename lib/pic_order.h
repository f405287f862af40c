// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The total order of a prefix's BGP paths (section 4 of the best-external draft).
 * MED makes the usual comparison intransitive, so paths are ordered by group.
 * No state; the paths are the caller's, and opaque here.
 */
#ifndef PIC_ORDER_H
#define PIC_ORDER_H

#include <stdbool.h>

struct pic_comparison {
	/* By the whole decision process, the first path is preferred. */
	bool wins;
	/* They come from one neighbour AS, and no step before MED tells them apart. */
	bool is_one_group;
};

typedef struct pic_comparison pic_compare_fn(void *first, void *second, void *arg);

/* Sorts them, the most preferred first. It takes time by the square of their number. */
void pic_order_paths(void **paths, unsigned int count, pic_compare_fn *compare, void *arg);

#endif
