// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Adjacencies: the addresses that a frame leaves with, from the kernel's links and
 * neighbours. Pathlists share and hold them.
 */
#ifndef PIC_EBPF_ADJACENCY_H
#define PIC_EBPF_ADJACENCY_H

#include "news.h"
#include "state.h"

struct adjacency {
	struct pic_hash_node node;
	struct pic_adjacency key;
	LIST_ENTRY(adjacency) entry;
	unsigned int holders;
	/* 0 if its packets are the kernel's to send. */
	uint32_t offset;
	uint16_t state;
};

struct adjacency *adjacency_hold(struct ebpf *ebpf, const struct pic_adjacency *key);
/* NULL is harmless to these two. */
void adjacency_release(struct ebpf *ebpf, struct adjacency *adjacency);
/* For a repair: the kernel's own routes may not lead there, so that no packet would do it. */
void adjacency_resolve(struct ebpf *ebpf, const struct adjacency *adjacency);

void adjacencies_take_link(struct ebpf *ebpf, const struct news_link *link);
void adjacencies_take_neighbour(struct ebpf *ebpf, const struct news_neighbour *neighbour);
void adjacencies_read_again(struct ebpf *ebpf);
/* The kernel does not see our packets, so it has to be told that their neighbours are in use. */
void adjacencies_keep_fresh(struct ebpf *ebpf);

#endif
