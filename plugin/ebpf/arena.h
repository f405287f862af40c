// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Allocates the arena, the memory that the eBPF program reads. A packet may still be walking what
 * was just unlinked, so nothing is reused or changed until it has aged.
 */
#ifndef PIC_EBPF_ARENA_H
#define PIC_EBPF_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

#include "format.h"

#define ARENA_LARGEST (sizeof(struct ebpf_pathlist) + EBPF_MAX_PATHS * sizeof(struct ebpf_path))

struct arena {
	struct ebpf_header *header;
	size_t room;
	/* Nothing beyond this has been handed out yet. */
	size_t end;
	size_t used;
	/* An allocation has failed. */
	bool is_full;
	/* The number of stores that packets could see. */
	uint64_t writes;
	/* The free lists, indexed by size in words. A free block holds the offset of the next. */
	uint32_t free[ARENA_LARGEST / sizeof(uint64_t) + 1];
	STAILQ_HEAD(, ageing) ageing;
	struct ageing *youngest;
};

void arena_init(struct arena *arena, struct ebpf_header *header, size_t room);
void arena_finish(struct arena *arena);

/*
 * Returns the offset of a zeroed block, or 0 if there is no room. "size" must be a multiple of 8.
 */
uint32_t arena_alloc(struct arena *arena, size_t size);
void arena_free(struct arena *arena, uint32_t offset, size_t size);
/* Ages the freed blocks. Call it at intervals longer than any packet's walk. */
void arena_age(struct arena *arena);

static inline void *arena_at(const struct arena *arena, uint32_t offset)
{
	return (char *)arena->header + offset;
}

/* Stores a word so that a packet which sees it also sees all earlier writes. */
#define ARENA_PUBLISH(arena, word, value) \
	do { \
		if ((word) != (value)) { \
			__atomic_store_n(&(word), value, __ATOMIC_RELEASE); \
			(arena)->writes++; \
		} \
	} while (0)

#endif
