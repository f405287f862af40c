// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Defines a hop, which is what the kernel keeps in one nexthop: a flattened path together with
 * its leaf's labels. Hops are plain values without padding.
 */
#ifndef PIC_KERNEL_HOP_H
#define PIC_KERNEL_HOP_H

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

/* Returns false if there are too many labels. */
static inline bool hop_of_path(const struct pic_flat_path *path,
			       const struct pic_outlabel_list *outlabels, struct hop *hop)
{
	*hop = (struct hop){path->adjacency, pic_outlabel_at(outlabels, path->path_index)->labels};
	return pic_labels_push(&hop->labels, &path->labels);
}

/*
 * The kernel has no IPv4 gateways for IPv6 routes. But its MPLS code takes an IPv4-mapped gateway
 * for the IPv4 neighbour, which serves 6PE and 6VPE (RFC 4798). A VTEP has a neighbour entry
 * for its mapped address. Such a gateway is in no subnet, so this marks the hop as on-link. Returns
 * false if the hop cannot carry packets of the family.
 */
static inline bool hop_adapt(struct hop *hop, uint8_t family)
{
	if (family != PIC_IPV6 || hop->adjacency.gateway.family != PIC_IPV4)
		return true;
	hop->adjacency.onlink = true;
	return hop->labels.count || hop->adjacency.is_vtep;
}

/* Returns a hop as the kernel reports it in a nexthop of this family. */
static inline struct hop hop_as_reported(const struct hop *hop, uint8_t family)
{
	struct hop reported = *hop;

	if (hop->adjacency.is_vtep && family == PIC_IPV6)
		reported.adjacency.gateway = pic_addr_map(&hop->adjacency.gateway);
	reported.adjacency.is_vtep = false;
	return reported;
}

#endif
