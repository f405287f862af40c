// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The shared hierarchical forwarding chain (section 2 of the BGP PIC draft).
 * It owns every leaf, pathlist and next hop. One thread may use a chain; its
 * structures are public to be read, and change only through lib's functions.
 */
#ifndef PIC_CHAIN_H
#define PIC_CHAIN_H

#include <sys/queue.h>

#include "pic_hash.h"
#include "pic_plane.h"
#include "pic_trie.h"

/* Pathlists that a packet may visit. Inter-AS option C needs three. */
#define PIC_MAX_DEPTH 8
/* Paths in a pathlist, flattened or not: the most that FRR can be built for. */
#define PIC_MAX_PATHS 256

/* A routing table or VRF. */
struct pic_table {
	struct pic_hash_node node;
	TAILQ_ENTRY(pic_table) entry;
	uint32_t id;
	struct pic_trie leaves[PIC_FAMILIES];
	/* The addresses of recursive next hops that resolve here. */
	struct pic_trie targets[PIC_FAMILIES];
	bool resolve_via_default[PIC_FAMILIES];
	/* A VRF's own table: a packet that matches nothing here has nowhere else to go. */
	bool is_final;
	/* The hierarchical plane's own, and the caller's. */
	uint32_t handle;
	void *data;
};

struct pic_chain {
	/* The levels of indirection that each pathlist's "flat" has. */
	unsigned int depth;
	size_t leaf_data_size;
	/* A back end enters itself here, and the owner may ask to hear of its repairs. */
	struct pic_plane *planes[PIC_PLANE_KINDS];
	void (*repaired)(void *owner, const struct pic_plane *plane,
			 const struct pic_repair *repair);
	void *owner;

	TAILQ_HEAD(, pic_table) tables;
	struct pic_hash table_index;
	size_t leaf_count;
	/* Both lists are in the order of their objects' ids. */
	TAILQ_HEAD(, pic_pathlist) pathlists;
	TAILQ_HEAD(, pic_nexthop) nexthops;
	struct pic_hash pathlist_index;
	struct pic_hash nexthop_index;
	struct pic_hash outlabel_lists;
	LIST_HEAD(, pic_fault_entry) faults;
	uint32_t last_id;

	/* Next hops awaiting a backwalk; empty between calls. */
	STAILQ_HEAD(, pic_nexthop) dirty;
	TAILQ_HEAD(, pic_pathlist) changed;
	/* Stamps scratch fields, so that no pass has to clear them. */
	uint64_t epoch;

	uint64_t backwalks;
	uint64_t pathlists_visited;
};

/*
 * A chain flattened to "depth" levels, 1 to PIC_MAX_DEPTH. Each leaf carries
 * "leaf_data_size" zeroed bytes for the caller.
 */
struct pic_chain *pic_chain_new(unsigned int depth, size_t leaf_data_size);
/* The caller must have released the pathlists that it holds. */
void pic_chain_free(struct pic_chain *chain);
void pic_chain_set_depth(struct pic_chain *chain, unsigned int depth);

/*
 * Takes one of the pathlists whose flattened form has changed, which is all
 * that a forwarding plane must rewrite. NULL when there are no more.
 */
struct pic_pathlist *pic_chain_take_changed(struct pic_chain *chain);

/* Tables are made on first use and last as long as the chain. */
struct pic_table *pic_table_get(struct pic_chain *chain, uint32_t id);
struct pic_table *pic_table_find(const struct pic_chain *chain, uint32_t id);
/* Whether next hops may resolve through the default route; off at first. */
void pic_table_resolve_via_default(struct pic_chain *chain, struct pic_table *table, uint8_t family,
				   bool allow);

#endif
