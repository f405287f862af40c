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

/* The most pathlists that a packet may visit. Inter-AS option C needs three. */
#define PIC_MAX_DEPTH 8
/* The most paths in a pathlist, flattened or not. FRR cannot be built for more. */
#define PIC_MAX_PATHS 256

/* An AS has few exits, and each needs a link to each of the others. */
#define PIC_MAX_REPAIR_LINKS 32

struct pic_path_spec;

/* A routing table or VRF. */
struct pic_table {
	struct pic_hash_node node;
	TAILQ_ENTRY(pic_table) entry;
	uint32_t id;
	struct pic_trie leaves[PIC_FAMILIES];
	/* The addresses of recursive next hops that resolve here. */
	struct pic_trie targets[PIC_FAMILIES];
	bool resolve_via_default[PIC_FAMILIES];
	/*
	 * This is a VRF's own table, so a packet that matches nothing here has nowhere else to
	 * go.
	 */
	bool is_final;
	/* "handle" belongs to the hierarchical plane, and "data" to the caller. */
	uint32_t handle;
	void *data;
};

struct pic_chain {
	/* The number of levels to which each pathlist's "flat" is flattened. */
	unsigned int depth;
	size_t leaf_data_size;
	struct pic_pool leaves;
	/*
	 * Back ends register in "planes". The caller may set "repaired" to hear of their repairs.
	 */
	struct pic_plane *planes[PIC_PLANE_KINDS];
	void (*repaired)(void *repaired_arg, const struct pic_plane *plane,
			 const struct pic_repair *repair);
	void *repaired_arg;
	/* If set, this is called for each path to a VTEP when its pathlist is made or freed. */
	void (*vtep_path_changed)(const struct pic_path_spec *path, bool exists);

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
	struct pic_hash fault_index;
	uint32_t last_id;
	uint32_t repair_links[PIC_MAX_REPAIR_LINKS];
	unsigned int repair_link_count;

	/* Next hops awaiting a backwalk; empty between calls. */
	STAILQ_HEAD(, pic_nexthop) dirty;
	TAILQ_HEAD(, pic_pathlist) changed;
	/* Each pass stamps scratch fields with a new epoch, so that none has to clear them. */
	uint64_t epoch;

	uint64_t backwalks;
	uint64_t pathlists_visited;
};

/*
 * Creates a chain that is flattened to "depth" levels, 1 to PIC_MAX_DEPTH. Each leaf carries
 * "leaf_data_size" zeroed bytes for the caller.
 */
struct pic_chain *pic_chain_new(unsigned int depth, size_t leaf_data_size);
/* The caller must have released the pathlists that it holds. */
void pic_chain_free(struct pic_chain *chain);
void pic_chain_set_depth(struct pic_chain *chain, unsigned int depth);

/*
 * Takes the next pathlist whose flattened form has changed, or returns NULL if there is none. A
 * forwarding plane has to rewrite only these.
 */
struct pic_pathlist *pic_chain_take_changed(struct pic_chain *chain);

/*
 * Names the links whose far end never sends a packet back over them; see PIC_PATH_RETURNS. Returns
 * whether they have changed.
 */
bool pic_chain_set_repair_links(struct pic_chain *chain, const uint32_t *links, unsigned int count);
bool pic_chain_is_repair_link(const struct pic_chain *chain, uint32_t ifindex);

/* Tables are made on first use and last as long as the chain. */
struct pic_table *pic_table_get(struct pic_chain *chain, uint32_t id);
struct pic_table *pic_table_find(const struct pic_chain *chain, uint32_t id);
/* Sets whether next hops may resolve through the default route. Initially they may not. */
void pic_table_resolve_via_default(struct pic_chain *chain, struct pic_table *table, uint8_t family,
				   bool allow);

#endif
