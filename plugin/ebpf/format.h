// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The chain as the program reads it. All of it lies in one mapped array, the arena,
 * and refers to the rest by offset; 0 is none. The back end is the only writer. It
 * changes what a packet can reach only by storing one aligned word.
 */
#ifndef PIC_EBPF_FORMAT_H
#define PIC_EBPF_FORMAT_H

#include <linux/types.h>

/* The verifier allows no larger offset into a map value than 2^29. */
#define EBPF_MAX_MEGABYTES 500
#define EBPF_MAX_INTERFACES 1024
#define EBPF_MAX_DEPTH 8
#define EBPF_MAX_PATHS 256
/* In one OutLabel-List entry or one path, and in a packet's whole walk. */
#define EBPF_MAX_LABELS 7
#define EBPF_MAX_PUSHED 16
#define EBPF_COSTS 4096

enum ebpf_family { EBPF_IPV4, EBPF_IPV6, EBPF_MPLS, EBPF_FAMILIES };

/*
 * A trie takes 4 bits a step. Leaves are not pushed down, so a prefix is in at most
 * 16 slots of one node, and a lookup keeps the last leaf that it met.
 */
#define EBPF_STRIDE 4
/* Offsets are multiples of 8. In these bits a slot has how much of the step its leaf fixes. */
#define EBPF_LOW_BITS 7U

struct ebpf_node {
	struct ebpf_slot {
		__u32 child;
		__u32 leaf;
	} slot[1 << EBPF_STRIDE];
};

struct ebpf_table {
	struct ebpf_node root[EBPF_FAMILIES];
};

/* At offset 0. */
struct ebpf_header {
	/* CLOCK_MONOTONIC. Past it nobody keeps the arena current, and the kernel forwards. */
	__u64 lease_nsec;
	__u32 salt;
	/* One bit for each family that is left to the kernel. */
	__u32 suspended;
	/* The TTL of pushed labels; 0 to propagate it between labels and IP. */
	__u32 label_ttl;
	__u32 zero;
	/* The router's own addresses. */
	struct ebpf_table local;
	/* Quantiles of the exponential distribution; see draw_cost(). */
	__u32 cost[EBPF_COSTS];
};

/* In the low bits of "pathlist": packets to the leaf itself are forwarded. */
#define EBPF_LEAF_FORWARDS 1U

union ebpf_leaf {
	struct {
		/* A word that holds the offset of the pathlist's present form. */
		__u32 pathlist;
		__u32 outlabels;
	};
	__u64 word;
};

/* A count above EBPF_MAX_LABELS leaves the packet to the kernel. */
struct ebpf_labels {
	__u32 count;
	/* Innermost first. */
	__u32 label[EBPF_MAX_LABELS];
};

struct ebpf_outlabels {
	__u64 count;
	struct ebpf_labels entry[];
};

struct ebpf_path {
	/* One of these two is set. */
	__u32 parent;
	__u32 adjacency;
	/* Stands for where the path leads, in whichever pathlist. */
	__u32 seed;
	/* Inversely as its share. */
	__u32 scale;
	__u64 path_index;
	struct ebpf_labels labels;
};

/* The paths in use. */
struct ebpf_pathlist {
	__u64 count;
	struct ebpf_path path[];
};

union ebpf_station {
	struct {
		__u8 mac[6];
		/* Of the interface. In the neighbour, not 0 once it is resolved. */
		__u16 mtu;
	};
	__u64 word;
};

struct ebpf_adjacency {
	__u64 ifindex;
	union ebpf_station interface;
	union ebpf_station neighbour;
};

/* In a hash map, by ifindex. */
struct ebpf_interface {
	/* For each family, the root of the trie to look in; 0 if the kernel would not forward it.
	 */
	__u32 root[EBPF_FAMILIES];
};

/* For each CPU. */
struct ebpf_counters {
	__u64 forwarded;
	__u64 passed;
};

#endif
