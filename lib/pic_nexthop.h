// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Next hops say where a path leads, as its protocol named it. All paths with the same key share
 * one next hop, so it is resolved only once. Pathlists own the next hops.
 */
#ifndef PIC_NEXTHOP_H
#define PIC_NEXTHOP_H

#include "pic_chain.h"

enum pic_nexthop_kind {
	/* A non-recursive path: an interface and, mostly, a gateway on it. */
	PIC_ATTACHED,
	/* An address, to be looked up in a table. */
	PIC_RECURSIVE,
	/*
	 * The far end of a VXLAN tunnel. Packets leave as for an attached next hop, and the
	 * interface encapsulates them. The address is looked up in the underlay's table only to
	 * learn whether they can arrive.
	 */
	PIC_VTEP,
	/* A blackhole. */
	PIC_DISCARD,
	/* A next hop that forwards in a way that the chain cannot describe. */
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
		/* Recursive: packets to it carry labels that no router on the way may see. */
		bool needs_tunnel;
		/* VTEP: it serves IPv6 routes, which know it by its IPv4-mapped address. */
		bool is_mapped;
	};
};

/* Where a packet leaves. Without a gateway its destination is on the link. */
struct pic_adjacency {
	uint32_t ifindex;
	struct pic_addr gateway;
	bool onlink;
	/* The gateway is a VTEP, whose neighbour entry is configured and never resolved. */
	bool is_vtep;
	uint8_t zero;
};

/* The states of a next hop, from best to worst. The first two carry traffic. */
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

	/* If the address is looked up, the leaf of its longest match and that leaf's pathlist. */
	struct pic_leaf *parent;
	struct pic_pathlist *parent_pathlist;
	LIST_ENTRY(pic_nexthop) dependant_entry;
	struct pic_target *target;
	LIST_ENTRY(pic_nexthop) target_entry;
	/* The next hop resolves through itself. */
	bool in_loop;
	/* Levels of pathlists below it, counted up to PIC_MAX_DEPTH. */
	uint8_t height;

	/* Scratch fields for the backwalk and for pic_nexthop_state(). */
	STAILQ_ENTRY(pic_nexthop) dirty_entry;
	bool is_dirty;
	uint8_t state;
	uint32_t doubts;
	uint64_t epoch;
	struct pic_nexthop *search_next;
};

/* Whether a next hop's address is looked up in its table. */
static inline bool pic_nexthop_is_looked_up(const struct pic_nexthop_key *key)
{
	return key->kind == PIC_RECURSIVE || key->kind == PIC_VTEP;
}

bool pic_adjacency_equal(const struct pic_adjacency *a, const struct pic_adjacency *b);
const char *pic_state_str(enum pic_state state);

/* Only pathlists call these. A next hop lives as long as some path is linked to it. */
void pic_nexthop_link(struct pic_chain *chain, struct pic_path *path,
		      const struct pic_nexthop_key *key);
void pic_nexthop_unlink(struct pic_chain *chain, struct pic_path *path);

#endif
