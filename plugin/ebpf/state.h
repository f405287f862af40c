// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of one back end, shared by the files of this directory only.
 */
#ifndef PIC_EBPF_STATE_H
#define PIC_EBPF_STATE_H

#include "arena.h"
#include "ebpf.h"
#include "linux/netlink.h"
#include "pic_leaf.h"

struct ebpf {
	struct pic_plane plane;
	struct pic_chain *chain;
	struct pic_table *main_table;
	struct program *program;
	void (*log)(int priority, const char *message);
	struct arena arena;
	unsigned int depth;
	enum ebpf_state state;
	/* Over all leaves, to write them at the start and to forget them at the end. */
	struct pic_cursor cursor;
	bool is_ending;

	/* The pathlists that the next repair looks at. */
	LIST_HEAD(, mirrored_pathlist) suspects;
	/* The stores to parent leaves since the last repair, which are part of it. */
	uint32_t early_writes;

	struct netlink query;
	struct netlink events;
	/* Something is to be read from the kernel again. */
	bool is_stale;
	bool forwards_ipv6;
	uint32_t readings;
	unsigned int ticks;
	struct pic_hash adjacency_index;
	LIST_HEAD(, adjacency) adjacencies;
	struct pic_hash link_index;
	LIST_HEAD(, link) links;
	LIST_HEAD(, wanted_name) wanted;
	struct pic_hash address_index;
	LIST_HEAD(, address) addresses;
};

#endif
