// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The state of one back end, shared by the files of this directory only.
 */
#ifndef PIC_EBPF_STATE_H
#define PIC_EBPF_STATE_H

#include "arena.h"
#include "ebpf.h"
#include "kernel/netlink.h"
#include "kernel/rules.h"
#include "kernel/unread_routes.h"
#include "pic_leaf.h"

/* The dumps of one reading of the kernel's state, in their order. */
enum dump { DUMP_NONE, DUMP_LINKS, DUMP_FORWARDING, DUMP_ADDRESSES };

struct ebpf {
	struct pic_plane plane;
	struct pic_chain *chain;
	struct pic_table *main_table;
	struct program *program;
	void (*log)(int priority, const char *message);
	struct arena arena;
	unsigned int depth;
	enum ebpf_state state;
	/* This walks all leaves, to write them at the start and to forget them at the end. */
	struct pic_cursor cursor;
	bool is_ending;

	/* The pathlists that the next repair looks at. */
	LIST_HEAD(, pathlist_copy) dirty_pathlists;
	/*
	 * The number of stores to parent leaves since the last repair. The next repair counts
	 * them.
	 */
	uint32_t early_writes;

	struct netlink query;
	/* For the questions about one link, which the kernel must filter. */
	struct netlink link_query;
	/*
	 * The dumps of a reading arrive on this socket too. The kernel queues their parts in order
	 * with the notifications, so an older part cannot undo a newer notification.
	 */
	struct netlink events;
	enum dump dump;
	/* The kernel has said that the current dump may have skipped something. */
	bool is_dump_interrupted;
	bool has_lost_events;
	/* The kernel's state must be read again. */
	bool is_stale;
	/* The first reading has ended. */
	bool knows_kernel;
	struct unread_routes routes;
	bool forwards_ipv6;
	uint32_t readings;
	unsigned int ticks;
	struct pic_hash adjacency_index;
	LIST_HEAD(, adjacency) adjacencies;
	/* Where the two walks over the adjacencies go on, or NULL. See adjacency.h. */
	struct adjacency *next_to_read, *next_to_freshen;
	struct pic_hash link_index;
	/* The links, in the order in which their sysctls were last read. */
	TAILQ_HEAD(, link) links;
	LIST_HEAD(, wanted_name) wanted;
	struct pic_hash exception_index;
	LIST_HEAD(, exception) exceptions;
	LIST_HEAD(, exception_table) exception_tables;
	struct rules rules;
	bool rules_are_stale;
};

#endif
