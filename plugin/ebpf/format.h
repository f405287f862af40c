// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Defines the format in which the eBPF program reads the chain. All objects lie in one mapped
 * array, the arena, and refer to each other by offset, where 0 means none. The back end is the
 * only writer. It changes what a packet can reach only by storing one aligned word.
 */
#ifndef PIC_EBPF_FORMAT_H
#define PIC_EBPF_FORMAT_H

#include <linux/types.h>

/* The verifier allows no larger offset into a map value than 2^29. */
#define EBPF_MAX_MEGABYTES 500
#define EBPF_MAX_INTERFACES 1024
#define EBPF_MAX_DEPTH 8
#define EBPF_MAX_PATHS 256
/* The most labels in one OutLabel-List entry or path, and the most in a packet's whole walk. */
#define EBPF_MAX_LABELS 7
#define EBPF_MAX_PUSHED 16
#define EBPF_COSTS 4096

enum ebpf_family { EBPF_IPV4, EBPF_IPV6, EBPF_MPLS, EBPF_FAMILIES };

/*
 * A trie takes 4 bits a step. Leaves are not pushed down, so a prefix is in at most
 * 16 slots of one node, and a lookup keeps the last leaf that it met.
 */
#define EBPF_STRIDE 4
/*
 * Offsets are multiples of 8, so their low bits are free. A slot uses them for the number of bits
 * of the step that its leaf's prefix fixes.
 */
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

/*
 * A routing table is two struct ebpf_table in a row: one for its leaves, then one for its
 * exceptions. An exception has no leaf, so its slots hold its prefix's length instead.
 */
#define EBPF_TO_EXCEPTIONS sizeof(struct ebpf_table)
#define EBPF_EXCEPTION(length) (((length) + 1U) * (EBPF_LOW_BITS + 1))

/* The bits of the kernel's setting fib_multipath_hash_fields. */
#define EBPF_HASH_SOURCE 0x1U
#define EBPF_HASH_DESTINATION 0x2U
#define EBPF_HASH_PROTOCOL 0x4U
#define EBPF_HASH_FLOW_LABEL 0x8U
#define EBPF_HASH_SOURCE_PORT 0x10U
#define EBPF_HASH_DESTINATION_PORT 0x20U
#define EBPF_HASH_INNER 0xfc0U

/* The header lies at offset 0 of the arena. */
struct ebpf_header {
	/*
	 * When the lease ends, in CLOCK_MONOTONIC. After that the arena may be out of date, so
	 * the kernel forwards.
	 */
	__u64 lease_nsec;
	__u32 salt;
	/* One bit for each family that is left to the kernel. */
	__u32 suspended;
	/* The TTL of pushed labels; 0 to propagate it between labels and IP. */
	__u32 label_ttl;
	/* Whether an IPv4 packet's priority is set from its TOS. */
	__u32 sets_priority;
	/* The fields of the IP header that make a flow. */
	__u32 hash_fields[EBPF_FAMILIES];
	__u32 zero;
	/* The exceptions of the kernel's local table, and the router's own addresses. */
	struct ebpf_table local;
	/* Quantiles of the exponential distribution; see draw_cost(). */
	__u32 cost[EBPF_COSTS];
};

/* This flag in a leaf's "pathlist" says that the program forwards packets to the leaf itself. */
#define EBPF_LEAF_FORWARDS 1U

union ebpf_leaf {
	struct {
		/* The offset of a word that holds the offset of the pathlist's present form. */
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
	/* A hash of where the path leads, which is the same in every pathlist. */
	__u32 seed;
	/* This is inversely proportional to the path's share of the traffic. */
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
		/* For an interface, its MTU. For a neighbour, not 0 once it is resolved. */
		__u16 mtu;
	};
	__u64 word;
};

struct ebpf_adjacency {
	__u32 ifindex;
	__u32 ipv6_mtu;
	union ebpf_station interface;
	union ebpf_station neighbour;
};

#define EBPF_RP_FILTER_STRICT 1

/* An interface's settings, which are kept in a hash map by ifindex. */
struct ebpf_interface {
	/*
	 * The root of each family's trie, or 0 if the program must leave the family to the
	 * kernel.
	 */
	__u32 root[EBPF_FAMILIES];
	/* The kernel's mode of rp_filter: 0 for none, 1 for strict, 2 for loose. */
	__u32 rp_filter;
};

/* Each CPU has its own counters. */
struct ebpf_counters {
	__u64 forwarded;
	__u64 passed;
};

#endif
