// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A resolver with no sharing, no cache and no backwalk: it works each answer
 * out from a flat array of routes. The property test holds the chain to it.
 */
#ifndef PIC_TESTS_NAIVE_H
#define PIC_TESTS_NAIVE_H

#include "support.h"

#define NAIVE_ROUTES 40
#define NAIVE_PATHS 3
#define NAIVE_LINKS 4
#define NAIVE_OUTCOMES 1024

struct naive_route {
	uint32_t table;
	struct pic_prefix prefix;
	/* Zero while the route is withdrawn. */
	unsigned int count;
	struct pic_path_spec paths[NAIVE_PATHS];
	struct pic_outlabel outlabels[NAIVE_PATHS];
};

struct naive {
	struct naive_route routes[NAIVE_ROUTES];
	bool link_down[NAIVE_LINKS + 1];
	struct pic_addr dead_address;
	bool via_default;
};

/* One way that a packet can leave, and how likely it is. */
struct outcome {
	struct pic_adjacency adjacency;
	struct pic_labels labels;
	double share;
};

struct outcomes {
	unsigned int count;
	struct outcome outcome[NAIVE_OUTCOMES];
};

void naive_forward(const struct naive *naive, const struct pic_packet *packet,
		   struct outcomes *outcomes);

#endif
