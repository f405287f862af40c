// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The table that lookup.c fills and lookup.bpf.c looks into.
 */
#ifndef PIC_BENCH_LOOKUP_H
#define PIC_BENCH_LOOKUP_H

#include <linux/types.h>

#define LOOKUP_PREFIXES 1000000
#define LOOKUP_LENGTH 24

struct lookup_key {
	__u32 len;
	__be32 address;
};

/* Distinct prefixes, scattered over the whole address space. */
static inline __u32 lookup_prefix(__u32 index)
{
	return (index + 1) * 0x9e3779U << (32 - LOOKUP_LENGTH);
}

#endif
