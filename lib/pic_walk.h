// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Forwards a packet through the chain, by section 4 of the BGP PIC draft and the extra step of
 * its Appendix B. It reads only what a forwarding plane of the chain's depth would hold, and is
 * the reference for what a back end must do with a packet.
 */
#ifndef PIC_WALK_H
#define PIC_WALK_H

#include "pic_flatten.h"

struct pic_packet {
	uint32_t table;
	struct pic_addr destination;
	/* A packet with labels is looked up by the top one. */
	struct pic_labels labels;
};

enum pic_verdict {
	PIC_FORWARD,
	PIC_DROP_NO_LEAF,
	PIC_DROP_NO_PATH,
	PIC_DROP_TOO_MANY_LABELS,
};

/* Returns the position of one of "count" paths; "level" counts from 0. */
typedef unsigned int pic_pick_fn(const struct pic_flat_path *paths, unsigned int count,
				 unsigned int level, void *arg);

/* Picks by share, from the flow hash (a uint32_t) that "arg" points to. */
pic_pick_fn pic_pick_by_hash;

/* Applies the label actions to the packet, and says where it leaves. */
enum pic_verdict pic_walk(const struct pic_chain *chain, struct pic_packet *packet,
			  pic_pick_fn *pick, void *arg, struct pic_adjacency *adjacency);

#endif
