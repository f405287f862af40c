// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Next hops: where a path leads, as its protocol named it. Every path with the
 * same key shares one, so a next hop is resolved once. Pathlists own them.
 */
#ifndef PIC_NEXTHOP_H
#define PIC_NEXTHOP_H

#include "pic_chain.h"

enum pic_nexthop_kind {
	/* A non-recursive path: an interface and, mostly, a gateway on it. */
	PIC_ATTACHED,
	/* An address, to be looked up in a table. */
	PIC_RECURSIVE,
	/* A blackhole. */
	PIC_DISCARD,
	/* Forwards in a way that the chain cannot describe. */
	PIC_OPAQUE,
};

struct pic_nexthop_key {
	/* The table in which the address has its meaning. */
	uint32_t table;
	uint32_t ifindex;
	struct pic_addr addr;
	uint8_t kind;
	/* The caller's number for the protocol; see struct pic_fault. */
	uint8_t source;
	union {
		/* Attached: the gateway lies in no subnet of the interface. */
		bool onlink;
		/* Recursive: it is sent labels that no router on the way may see. */
		bool needs_tunnel;
	};
};

/* Where a packet leaves. Without a gateway its destination is on the link. */
struct pic_adjacency {
	uint32_t ifindex;
	struct pic_addr gateway;
	bool onlink;
	uint8_t zero[2];
};

/* From best to worst; the first two carry traffic. */
enum pic_state {
	PIC_UP,
	/* Reachable, but only over a backup path further down. */
	PIC_DEGRADED,
	PIC_DOWN,
	/* No route covers it, or that route has no usable path. */
	PIC_UNRESOLVED,
	PIC_LOOP,
	PIC_TOO_DEEP,
	/* A blackhole, or opaque. */
	PIC_NO_ADJACENCY,
};

struct pic_nexthop {
	struct pic_hash_node node;
	struct pic_nexthop_key key;
	TAILQ_ENTRY(pic_nexthop) entry;
	uint32_t id;
	/* The paths that lead here. */
	LIST_HEAD(, pic_path) paths;
	/* One bit for each cause of the faults that match it. */
	uint32_t faults;

	/* Recursive next hops: the longest match and its pathlist. */
	struct pic_leaf *parent;
	struct pic_pathlist *parent_pathlist;
	LIST_ENTRY(pic_nexthop) dependant_entry;
	struct pic_target *target;
	LIST_ENTRY(pic_nexthop) target_entry;
	/* It depends on itself. */
	bool in_loop;
	/* Levels of pathlists below it, counted up to PIC_MAX_DEPTH. */
	uint8_t height;

	/* Scratch of the backwalk and of pic_nexthop_state(). */
	STAILQ_ENTRY(pic_nexthop) dirty_entry;
	bool is_dirty;
	uint8_t state;
	uint64_t epoch;
	struct pic_nexthop *search_next;
};

bool pic_adjacency_equal(const struct pic_adjacency *a, const struct pic_adjacency *b);
const char *pic_state_str(enum pic_state state);

/* For pathlists: a next hop lives while some path is linked to it. */
void pic_nexthop_link(struct pic_chain *chain, struct pic_path *path,
		      const struct pic_nexthop_key *key);
void pic_nexthop_unlink(struct pic_chain *chain, struct pic_path *path);

#endif
