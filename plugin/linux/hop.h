// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A hop: a flattened path with its leaf's labels folded in as well, which is
 * what the kernel keeps in one nexthop. Plain values without padding.
 */
#ifndef PIC_LINUX_HOP_H
#define PIC_LINUX_HOP_H

#include "pic_flatten.h"

struct hop {
	struct pic_adjacency adjacency;
	struct pic_labels labels;
};

static inline bool hop_equal(const struct hop *a, const struct hop *b)
{
	return pic_adjacency_equal(&a->adjacency, &b->adjacency) &&
	       pic_labels_equal(&a->labels, &b->labels);
}

/* False if the labels are too many. */
static inline bool hop_of_path(const struct pic_flat_path *path,
			       const struct pic_outlabel_list *outlabels, struct hop *hop)
{
	*hop = (struct hop){path->adjacency, pic_outlabel_at(outlabels, path->path_index)->labels};
	return pic_labels_push(&hop->labels, &path->labels);
}

#endif
