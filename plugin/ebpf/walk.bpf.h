// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Walks the arena for a packet, by section 4 of the BGP PIC draft. Only BPF programs include this
 * file.
 */
#ifndef PIC_EBPF_WALK_BPF_H
#define PIC_EBPF_WALK_BPF_H

#include <linux/bpf.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "format.h"

/* Hides a value from the optimiser. libbpf 0.5 lacks this macro. */
#ifndef barrier_var
#define barrier_var(variable) asm volatile("" : "+r"(variable))
#endif

/* The loader sets the arena's real size before it creates the map. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(__u64));
} arena SEC(".maps");

/* The highest offset at which the largest object that is read here still fits. */
const volatile __u32 last_offset;

#define READ(word) (*(const volatile typeof(word) *)&(word))

struct address {
	__u32 word[4];
};

/* The labels that the walk has gathered, innermost first. */
struct pushed {
	__u64 count;
	__u32 label[EBPF_MAX_PUSHED];
};

static __always_inline struct ebpf_header *arena_header(void)
{
	return bpf_map_lookup_elem(&arena, &(__u32){0});
}

/* No offset is ever out of range, but the verifier must see that. */
static __always_inline const void *at(const struct ebpf_header *header, __u64 offset)
{
	barrier_var(offset);
	if (offset > last_offset)
		offset = 0;
	barrier_var(offset);
	return (const char *)header + offset;
}

static __always_inline __u32 mix(__u32 hash, __u32 word)
{
	__u64 product = (__u64)(hash ^ word) * 0x9e3779b97f4a7c15ULL;

	return ((product ^ product >> 32) * 0x9e3779b97f4a7c15ULL) >> 32;
}

/*
 * Returns the leaf of the longest match, if its prefix has at least "least_length" bits. The
 * function is global so that the verifier checks it only once, however often it is called.
 */
__noinline int find_leaf(__u32 node, const struct address *address, __u32 least_length)
{
	const struct ebpf_header *header = arena_header();
	__u32 leaf = 0, bits_above = 0;

	if (!header || !address)
		return 0;
	for (int i = 0; i < 4; i++) {
		__u32 bits = bpf_ntohl(address->word[i]);

		for (int shift = 32 - EBPF_STRIDE; shift >= 0; shift -= EBPF_STRIDE) {
			__u64 step = bits >> shift & ((1 << EBPF_STRIDE) - 1);
			const struct ebpf_slot *slot = at(header, node + step * sizeof(*slot));
			__u32 found = READ(slot->leaf);

			if (found && bits_above + (found & EBPF_LOW_BITS) >= least_length)
				leaf = found;
			node = READ(slot->child);
			if (!node)
				return (int)(leaf & ~EBPF_LOW_BITS);
			bits_above += EBPF_STRIDE;
		}
	}
	return 0;
}

/*
 * Weighted rendezvous hashing: each path draws an exponential cost from the flow and
 * its own seed, and the least wins. No draw depends on the other paths, so a flow
 * moves only if its own path goes, or a new one wins it.
 */
__noinline int draw_cost(__u32 offset, __u32 flow)
{
	const struct ebpf_header *header = arena_header();
	const struct ebpf_path *path;
	__u64 cost;

	if (!header)
		return 0;
	path = at(header, offset);
	cost = (__u64)header->cost[mix(flow, path->seed) % EBPF_COSTS] * path->scale >> 16;
	return cost < __INT_MAX__ ? (int)cost : __INT_MAX__;
}

__noinline int pick_path(__u32 pathlist, __u32 flow)
{
	const struct ebpf_header *header = arena_header();
	__u32 offset = pathlist + sizeof(struct ebpf_pathlist);
	__u64 count, least = __LONG_MAX__;

	if (!header)
		return 0;
	count = ((const struct ebpf_pathlist *)at(header, pathlist))->count;
	if (count <= 1)
		return count ? (int)offset : 0;
	for (__u32 i = 0; i < count && i < EBPF_MAX_PATHS;
	     i++, offset += sizeof(struct ebpf_path)) {
		__s64 excess = (__s64)(((__u64)draw_cost(offset, flow) << 32 | offset) - least);
		__s64 is_less = excess >> 63;

		/*
		 * Take the minimum without a branch, since the verifier would follow both ways in
		 * every round.
		 */
		barrier_var(is_less);
		least += excess & is_less;
	}
	return (int)least;
}

/* Adds labels to "pushed". Returns 0 if they are too many, and the kernel must forward instead. */
__noinline int push_labels(__u32 offset, struct pushed *pushed)
{
	const struct ebpf_header *header = arena_header();
	const struct ebpf_labels *labels;

	if (!header || !pushed)
		return 0;
	labels = at(header, offset);
	if (labels->count > EBPF_MAX_LABELS || pushed->count + labels->count > EBPF_MAX_PUSHED)
		return 0;
	for (__u32 i = 0; i < labels->count && i < EBPF_MAX_LABELS; i++)
		pushed->label[pushed->count++ % EBPF_MAX_PUSHED] = labels->label[i];
	return 1;
}

/* Step 1: the leaf for an address, unless an exception matches it at least as well. */
static __always_inline __u32 look_up(__u32 root, const struct address *address)
{
	__u32 exception = find_leaf(root + EBPF_TO_EXCEPTIONS, address, 0);

	return find_leaf(root, address, exception / EBPF_EXCEPTION(0));
}

/* Where an exception matches an address, the leaf that matches it at least as well. */
static __always_inline __u32 look_up_beside_exception(__u32 root, const struct address *address)
{
	__u32 exception = find_leaf(root + EBPF_TO_EXCEPTIONS, address, 0);

	return exception ? find_leaf(root, address, exception / EBPF_EXCEPTION(0) - 1) : 0;
}

/* Walks from a leaf to an adjacency. Returns 0 if there is none. */
__noinline int walk(__u32 offset, __u32 flow, struct pushed *pushed)
{
	const struct ebpf_header *header = arena_header();

	for (int level = 0; header && offset && level < EBPF_MAX_DEPTH; level++) {
		union ebpf_leaf leaf = {.word = READ(*(const __u64 *)at(header, offset))};
		const struct ebpf_path *path;
		__u32 pathlist;

		/* Steps 2 and 3: its pathlist, and one of the usable paths. */
		pathlist = READ(*(const __u32 *)at(header, leaf.pathlist & ~EBPF_LOW_BITS));
		offset = pathlist ? pick_path(pathlist, flow) : 0;
		if (!offset)
			return 0;
		path = at(header, offset);
		/* Step 4: the leaf's label, then those folded into the pathlist. */
		if (leaf.outlabels &&
		    !push_labels(leaf.outlabels + sizeof(struct ebpf_outlabels) +
					 path->path_index * sizeof(struct ebpf_labels),
				 pushed))
			return 0;
		if (path->labels.count &&
		    !push_labels(offset + __builtin_offsetof(struct ebpf_path, labels), pushed))
			return 0;
		/* Steps 6 and 7: the adjacency. */
		if (!path->parent)
			return (int)path->adjacency;
		/* Step 5: the parent prefix. */
		offset = path->parent;
	}
	return 0;
}

#endif
