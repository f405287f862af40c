// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the adjacencies, which hold the MAC addresses that a frame leaves with, in step with the
 * kernel's links and neighbours. Pathlists share adjacencies and hold references to them.
 */
#ifndef PIC_EBPF_ADJACENCY_H
#define PIC_EBPF_ADJACENCY_H

#include "notification.h"
#include "state.h"

struct adjacency {
	struct pic_hash_node node;
	struct pic_adjacency key;
	LIST_ENTRY(adjacency) entry;
	unsigned int holders;
	/* The adjacency's offset in the arena, or 0 if the arena was full. */
	uint32_t offset;
	uint16_t state;
	/* Another program has marked the kernel's neighbour entry as its own. */
	bool is_foreign;
};

struct adjacency *adjacency_hold(struct ebpf *ebpf, const struct pic_adjacency *key);
/* This function and the next accept a NULL adjacency. */
void adjacency_release(struct ebpf *ebpf, struct adjacency *adjacency);
/*
 * Asks the kernel to resolve the neighbour. A repair needs this because the kernel's own routes
 * may not lead there, so that no packet would start the resolution.
 */
void adjacency_resolve(struct ebpf *ebpf, const struct adjacency *adjacency);

void adjacencies_take_link(struct ebpf *ebpf, const struct notification_link *link);
void adjacencies_take_neighbour(struct ebpf *ebpf, const struct message_neighbour *neighbour);
/*
 * Asks the kernel about the neighbours from "next_to_read" on, until the deadline. Returns whether
 * more remain.
 */
bool adjacencies_read_some(struct ebpf *ebpf, uint64_t deadline);
/*
 * The kernel does not see our packets, so it has to be told that their neighbours are in use. This
 * goes on from "next_to_freshen", for at most one slice of time.
 */
void adjacencies_keep_fresh(struct ebpf *ebpf);

#endif
